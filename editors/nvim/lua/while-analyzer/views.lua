-- Opens the server's tables in a split.

local M = {}

-- Completion blocks the editor, so it waits no longer than this many milliseconds.
local COMPLETION_TIMEOUT = 2000

---@return vim.lsp.Client?
local function server()
  return vim.lsp.get_clients({ bufnr = 0, name = "while_analyzer" })[1]
end

---@param typed string
---@param view "facts"|"trace"
---@return string[]
function M.complete_analysis(typed, view)
  local client, params = server(), { textDocument = vim.lsp.util.make_text_document_params() }
  local answer = client and client:request_sync("while-analyzer/analyses", params, COMPLETION_TIMEOUT, 0)
  return vim.tbl_filter(function(name)
    return vim.startswith(name, typed)
  end, vim.tbl_get(answer or {}, "result", view) or {})
end

---@param modifiers string
---@return integer buffer
local function split(modifiers)
  vim.cmd(modifiers .. " new")
  vim.bo.buftype, vim.bo.bufhidden, vim.bo.buflisted = "nofile", "wipe", false
  vim.bo.swapfile, vim.bo.modifiable = false, false
  local options = vim.wo[0][0]
  options.number, options.relativenumber, options.signcolumn, options.foldcolumn = false, false, "no", "0"
  -- The server fits the tables to the window, which leaves only long equations to wrap.
  options.wrap, options.linebreak, options.breakindent, options.breakindentopt = true, true, true, "shift:4"
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = true, desc = "Close this view" })
  return vim.api.nvim_get_current_buf()
end

---@param buffer integer
---@param text string
local function fill(buffer, text)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.split(text, "\n", { trimempty = true }))
  vim.bo[buffer].modifiable = false
end

---@param window integer
---@return integer
local function text_width(window)
  local info = vim.fn.getwininfo(window)[1]
  return info.width - info.textoff
end

---@param view "facts"|"trace"|"ssa"
---@param analysis string? `live` if it is left out, or `cfa` for FUN
---@param modifiers string such as `vertical`
function M.open(view, analysis, modifiers)
  local client, source = server(), vim.api.nvim_get_current_buf()
  if not client then
    vim.notify("while-analyzer is not running here; see :checkhealth while-analyzer", vim.log.levels.ERROR)
    return
  end
  local params = { textDocument = vim.lsp.util.make_text_document_params(), view = view, analysis = analysis }
  -- The split comes first, since only then is its width known.
  local buffer, asked, is_filled = split(modifiers), nil, false

  local function fit()
    local window = vim.fn.win_findbuf(buffer)[1]
    local width = window and text_width(window)
    if not width or width == asked or not vim.api.nvim_buf_is_loaded(source) then
      return
    end
    asked = width
    client:request("while-analyzer/view", vim.tbl_extend("error", params, { width = width }), function(problem, text)
      if width ~= asked or not vim.api.nvim_buf_is_valid(buffer) then
        return
      elseif text then
        fill(buffer, text)
        is_filled = true
      elseif not is_filled then
        vim.api.nvim_buf_delete(buffer, {})
        vim.notify("while-analyzer: " .. (problem and problem.message or "the file is not open"), vim.log.levels.ERROR)
      end
    end, source)
  end

  fit()
  vim.api.nvim_create_autocmd("WinResized", {
    desc = "Fit a table of while-analyzer to its window",
    callback = function()
      fit()
      -- True removes this handler.
      return not vim.api.nvim_buf_is_valid(buffer)
    end,
  })
end

return M
