vim.bo.commentstring = "// %s"
vim.bo.comments = "s1:/*,mb:*,ex:*/,://,:#,:%"
vim.bo.expandtab, vim.bo.shiftwidth, vim.bo.softtabstop = true, 2, -1

local views = require("while-analyzer.views")
for name, view in pairs({ WhileFacts = "facts", WhileTrace = "trace", WhileSsa = "ssa" }) do
  vim.api.nvim_buf_create_user_command(0, name, function(command)
    views.open(view, command.fargs[1], command.mods)
  end, {
    desc = ("Show what `while-analyzer %s` prints, in a split"):format(view),
    nargs = view == "ssa" and 0 or "?",
    complete = view ~= "ssa" and views.complete_analysis or nil,
  })
end

require("while-analyzer.parser").attach()

vim.b.undo_ftplugin = table.concat({
  "setlocal commentstring< comments< expandtab< shiftwidth< softtabstop< foldmethod< foldexpr< foldlevel<",
  "delcommand -buffer WhileFacts",
  "delcommand -buffer WhileTrace",
  "delcommand -buffer WhileSsa",
  "call v:lua.vim.treesitter.stop()",
}, " | ")
