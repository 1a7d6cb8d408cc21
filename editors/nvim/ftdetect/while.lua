vim.filetype.add({ extension = { ["while"] = "while", WHILE = "while", w3a = "while" } })
