---@type vim.lsp.Config
return {
  cmd = { "while-analyzer", "lsp" },
  filetypes = { "while", "fun" },
  root_markers = { "while-analyzer.toml", ".git" },
}
