-- Builds and starts the tree-sitter parsers. Without them, colours and folds come from the server.

local M = {}

local plugin = vim.fn.fnamemodify(vim.fn.resolve(debug.getinfo(1, "S").source:sub(2)), ":p:h:h:h")
local FILES = { ["while"] = { "parser.c", "scanner.c" }, fun = { "parser.c" } }

---@param language "while"|"fun"
---@return boolean
function M.is_built(language)
  local ok, is_loaded = pcall(vim.treesitter.language.add, language)
  return ok and is_loaded == true
end

--- Sets up highlighting and folding for the current buffer.
---@param language "while"|"fun"
function M.attach(language)
  local is_built = M.is_built(language)
  if is_built then
    vim.treesitter.start(0, language)
  end
  local window = vim.wo[0][0]
  window.foldexpr = is_built and "v:lua.vim.treesitter.foldexpr()" or "v:lua.vim.lsp.foldexpr()"
  window.foldmethod, window.foldlevel = "expr", 99
end

---@param language "while"|"fun"
---@return boolean
local function build(language)
  -- A release has the grammars inside the plugin, and a checkout has them at its top.
  local sources = vim.iter({ plugin, plugin .. "/../.." }):map(function(folder)
    return vim.fs.normalize(("%s/tree-sitter-%s/src"):format(folder, language))
  end):find(vim.uv.fs_stat)
  if not sources then
    vim.notify("This copy of the plugin has no grammars; use a release or a whole checkout", vim.log.levels.ERROR)
    return false
  end
  local site = vim.fs.joinpath(vim.fn.stdpath("data"), "site")
  local target = vim.fs.joinpath(site, "parser", language .. ".so")
  local compiler = vim.env.CC or "cc"
  vim.fn.mkdir(vim.fs.dirname(target), "p")
  -- A parser that is loaded must not be overwritten in place.
  local command = { compiler, "-O2", "-shared", "-fPIC", "-I.", "-o", target .. ".new", unpack(FILES[language]) }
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
    if vim.bo[buffer].filetype == language then
      vim.api.nvim_buf_call(buffer, function()
        M.attach(language)
      end)
    end
  end
  vim.notify("Built " .. target)
  return true
end

--- Compiles the parsers into Neovim's data folder.
---@return boolean
function M.build()
  return build("while") and build("fun")
end

return M
