vim.filetype.add({ extension = { fun = "fun" } })
