if vim.g.loaded_while_analyzer then
  return
end
vim.g.loaded_while_analyzer = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("while-analyzer needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

vim.lsp.enable("while_analyzer")

local group = vim.api.nvim_create_augroup("while-analyzer", {})

---@param changes lsp.FileEvent[]
local function report(changes)
  for _, client in ipairs(vim.lsp.get_clients({ name = "while_analyzer" })) do
    client:notify("workspace/didChangeWatchedFiles", { changes = changes })
  end
end

-- Neovim watches no files on Linux, so the server would not learn of the new version.
vim.api.nvim_create_autocmd({ "BufWritePost", "FileChangedShellPost" }, {
  group = group,
  pattern = { "while-analyzer.toml", "*.[sS][tT][aA][rR]" },
  desc = "Tell while-analyzer that its settings or an analysis have changed",
  callback = function(event)
    report({ { uri = vim.uri_from_fname(event.match), type = vim.lsp.protocol.FileChangeType.Changed } })
  end,
})

vim.api.nvim_create_autocmd({ "FocusGained", "ShellCmdPost", "TermLeave", "VimResume" }, {
  group = group,
  desc = "Tell while-analyzer that another program may have changed its settings or an analysis",
  callback = function()
    report({})
  end,
})

-- When the settings change, Neovim renews only the hints that it shows just then.
vim.api.nvim_create_autocmd("BufWinEnter", {
  group = group,
  desc = "Renew the inlay hints of while-analyzer in a buffer that was hidden",
  callback = function(event)
    local filter = { bufnr = event.buf }
    local is_served = vim.lsp.get_clients({ bufnr = event.buf, name = "while_analyzer" })[1]
    if is_served and vim.lsp.inlay_hint.is_enabled(filter) then
      vim.lsp.inlay_hint.enable(true, filter)
    end
  end,
})

vim.api.nvim_create_user_command("WhileBuildParser", function()
  require("while-analyzer.parser").build()
end, { desc = "Compile the tree-sitter parsers for WHILE and FUN" })
