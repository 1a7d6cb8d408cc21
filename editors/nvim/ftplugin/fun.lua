vim.bo.commentstring = "// %s"
vim.bo.comments = "s1:/*,mb:*,ex:*/,://,:#,b:--"

require("while-analyzer.buffer").set_up("fun", { WhileFacts = "facts", WhileTrace = "trace" })
