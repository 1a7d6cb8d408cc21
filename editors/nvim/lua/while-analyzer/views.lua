-- Opens the server's tables in a split.

local M = {}

local ANALYSES = {
  "live", "reaching", "available", "very-busy", "strongly-live", "copies",
  "signs", "sign-states", "constants", "intervals", "octagons", "dominators",
}
local DERIVATIONS = { "annotated-base-types", "annotated-constructors" }
local FUN_ANALYSES = { "cfa", "effects" }

---@param typed string
---@param language "while"|"fun"
---@param view "facts"|"trace"
---@return string[]
function M.complete_analysis(typed, language, view)
  local lists = language == "fun" and { FUN_ANALYSES } or { ANALYSES, view == "trace" and DERIVATIONS or nil }
  return vim.tbl_filter(function(name)
    return vim.startswith(name, typed)
  end, vim.iter(lists):flatten():totable())
end

---@param text string
---@param modifiers string
local function show(text, modifiers)
  vim.cmd(modifiers .. " new")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.split(text, "\n", { trimempty = true }))
  vim.bo.buftype, vim.bo.bufhidden, vim.bo.buflisted = "nofile", "wipe", false
  vim.bo.swapfile, vim.bo.modifiable, vim.wo[0][0].wrap = false, false, false
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = true, desc = "Close this view" })
end

---@param view "facts"|"trace"|"ssa"
---@param analysis string? `live` if it is left out, or `cfa` for FUN
---@param modifiers string such as `vertical`
function M.open(view, analysis, modifiers)
  local client = vim.lsp.get_clients({ bufnr = 0, name = "while_analyzer" })[1]
  if not client then
    vim.notify("while-analyzer is not running here; see :checkhealth while-analyzer", vim.log.levels.ERROR)
    return
  end
  local params = { textDocument = vim.lsp.util.make_text_document_params(), view = view, analysis = analysis }
  client:request("while-analyzer/view", params, function(problem, text)
    if problem then
      vim.notify("while-analyzer: " .. problem.message, vim.log.levels.ERROR)
    elseif text then
      show(text, modifiers)
    end
  end, 0)
end

return M
