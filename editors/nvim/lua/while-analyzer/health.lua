local M = {}

local function check_server()
  local command = (vim.lsp.config.while_analyzer or {}).cmd
  local binary = type(command) == "table" and command[1] or "while-analyzer"
  if vim.fn.executable(binary) == 0 then
    vim.health.error(("`%s` was not found"):format(binary), {
      "Run `cargo install --locked --path crates/while-analyzer` in the repository.",
      "Or give its path: vim.lsp.config('while_analyzer', { cmd = { PATH, 'lsp' } })",
    })
    return
  end
  local result = vim.system({ binary, "--version" }, { text = true }):wait()
  if result.code == 0 then
    vim.health.ok(vim.trim(result.stdout))
  else
    vim.health.error(("`%s --version` failed: %s"):format(binary, result.stderr))
  end
end

function M.check()
  vim.health.start("while-analyzer")
  if vim.fn.has("nvim-0.11") == 0 then
    vim.health.error("Neovim 0.11 or later is needed")
    return
  end
  check_server()
  for _, language in ipairs({ "while", "fun" }) do
    local subject = language:upper() .. ": the tree-sitter parser"
    if require("while-analyzer.parser").is_built(language) then
      vim.health.ok(subject .. " is built")
    else
      vim.health.warn(subject .. " is not built", "Run :WhileBuildParser. It needs a C compiler.")
    end
  end
end

return M
