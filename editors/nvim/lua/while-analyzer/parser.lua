-- Builds and starts the tree-sitter parser. Without it, colours and folds come from the server.

local M = {}

local plugin = vim.fn.fnamemodify(vim.fn.resolve(debug.getinfo(1, "S").source:sub(2)), ":p:h:h:h")
local sources = vim.fs.normalize(plugin .. "/../../tree-sitter-while/src")

---@return boolean
function M.is_built()
  local ok, is_loaded = pcall(vim.treesitter.language.add, "while")
  return ok and is_loaded == true
end

--- Sets up highlighting and folding for the current buffer.
function M.attach()
  local is_built = M.is_built()
  if is_built then
    vim.treesitter.start(0, "while")
  end
  local window = vim.wo[0][0]
  window.foldexpr = is_built and "v:lua.vim.treesitter.foldexpr()" or "v:lua.vim.lsp.foldexpr()"
  window.foldmethod, window.foldlevel = "expr", 99
end

--- Compiles the parser into Neovim's data folder.
---@return boolean
function M.build()
  local site = vim.fs.joinpath(vim.fn.stdpath("data"), "site")
  local target = vim.fs.joinpath(site, "parser", "while.so")
  local compiler = vim.env.CC or "cc"
  vim.fn.mkdir(vim.fs.dirname(target), "p")
  -- A parser that is loaded must not be overwritten in place.
  local command = { compiler, "-O2", "-shared", "-fPIC", "-I.", "parser.c", "scanner.c", "-o", target .. ".new" }
  local ok, result = pcall(function()
    return vim.system(command, { cwd = sources, text = true }):wait()
  end)
  if not ok or result.code ~= 0 then
    local cause = ok and result.stderr or result
    vim.notify(("Could not compile %s with `%s`:\n%s"):format(sources, compiler, cause), vim.log.levels.ERROR)
    return false
  end
  assert(vim.uv.fs_rename(target .. ".new", target))
  vim.opt.runtimepath:append(site)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.bo[buffer].filetype == "while" then
      vim.api.nvim_buf_call(buffer, M.attach)
    end
  end
  vim.notify("Built " .. target)
  return true
end

return M
