--- Neovim gives `.imp` to the B method, whose implementations keep that type.
local function imp(_, buffer)
  local lines = buffer and vim.api.nvim_buf_is_valid(buffer) and vim.api.nvim_buf_get_lines(buffer, 0, 100, false) or {}
  local is_b = vim.iter(lines):any(function(line)
    return line:find("^%s*IMPLEMENTATION%s*[%w_]*%s*$") ~= nil
  end)
  return is_b and "b" or "while"
end

vim.filetype.add({ extension = { ["while"] = "while", WHILE = "while", w3a = "while", imp = imp, IMP = imp } })
