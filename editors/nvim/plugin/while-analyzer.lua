if vim.g.loaded_while_analyzer then
  return
end
vim.g.loaded_while_analyzer = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("while-analyzer needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

vim.lsp.enable("while_analyzer")

-- Neovim watches no files on Linux, so the server would not learn of the new version.
vim.api.nvim_create_autocmd("BufWritePost", {
  group = vim.api.nvim_create_augroup("while-analyzer", {}),
  pattern = "*.star",
  desc = "Tell while-analyzer that an analysis has changed",
  callback = function(event)
    local change = { uri = vim.uri_from_bufnr(event.buf), type = vim.lsp.protocol.FileChangeType.Changed }
    for _, client in ipairs(vim.lsp.get_clients({ name = "while_analyzer" })) do
      client:notify("workspace/didChangeWatchedFiles", { changes = { change } })
    end
  end,
})

vim.api.nvim_create_user_command("WhileBuildParser", function()
  require("while-analyzer.parser").build()
end, { desc = "Compile the tree-sitter parsers for WHILE and FUN" })
