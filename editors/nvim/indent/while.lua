if vim.b.did_indent then
  return
end
vim.b.did_indent = true

vim.bo.autoindent = true
vim.bo.indentexpr = "v:lua.require'while-analyzer.indent'.of(v:lnum)"
-- A word counts only once it is complete, because `fi` may become `first`.
vim.bo.indentkeys = "o,O,0),0},0=[],0=else ,0=ELSE ,0=until ,0=UNTIL ,*<Return>"

vim.b.undo_indent = "setlocal autoindent< indentexpr< indentkeys<"
