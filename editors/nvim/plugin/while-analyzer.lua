if vim.g.loaded_while_analyzer then
  return
end
vim.g.loaded_while_analyzer = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("while-analyzer needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

vim.lsp.enable("while_analyzer")

vim.api.nvim_create_user_command("WhileBuildParser", function()
  require("while-analyzer.parser").build()
end, { desc = "Compile the tree-sitter parsers for WHILE and FUN" })
