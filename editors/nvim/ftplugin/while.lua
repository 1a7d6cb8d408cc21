vim.bo.commentstring = "// %s"
vim.bo.comments = "s1:/*,mb:*,ex:*/,://,:#,:%"

require("while-analyzer.buffer").set_up("while", { WhileFacts = "facts", WhileTrace = "trace", WhileSsa = "ssa" })
