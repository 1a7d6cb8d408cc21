-- Drives the plugin in headless Neovim. `tests/editors/run` starts it, with the repository as its argument.

local root = arg[1]
local passed, failed = 0, 0
vim.o.showmode, vim.o.report = false, 1000

local function test(name, body)
  local ok, problem = pcall(body)
  io.stdout:write(("%s: %s%s\n"):format(ok and "ok" or "FAILED", name, ok and "" or "\n  " .. problem))
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
end

local function wait_for(what, condition)
  assert(vim.wait(20000, condition, 20), "timed out waiting for " .. what)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, false), "\n")
end

local function has_diagnostic(code)
  return vim.iter(vim.diagnostic.get(0)):any(function(diagnostic)
    return diagnostic.code == code
  end)
end

local function assert_contains(haystack, needle)
  assert(haystack:find(needle, 1, true), ("%q is not in:\n%s"):format(needle, haystack))
end

local file = vim.fn.tempname() .. " größe.while"
vim.fn.writefile(vim.fn.readfile(root .. "/examples/tour.while"), file)
vim.cmd.edit(vim.fn.fnameescape(file))
local source = vim.api.nvim_get_current_buf()

test("a file gets its type and diagnostics with no setup call", function()
  assert(vim.bo.filetype == "while" and vim.bo.commentstring == "// %s")
  wait_for("the diagnostics", function()
    return has_diagnostic("dead-assignment") and has_diagnostic("possible-index-out-of-bounds")
  end)
end)

test("diagnostics follow typing", function()
  vim.api.nvim_feedkeys(vim.keycode("7G0f=xA // 😀<Esc>"), "nx", false)
  wait_for("the bounds warning to go", function()
    return not has_diagnostic("possible-index-out-of-bounds")
  end)
end)

test("hover shows the live variables", function()
  vim.api.nvim_win_set_cursor(0, { 9, 2 })
  vim.lsp.buf.hover()
  wait_for("the hover", function()
    return vim.b.lsp_floating_preview ~= nil
  end)
  local window = vim.b.lsp_floating_preview
  assert_contains(text(vim.api.nvim_win_get_buf(window)), "**Live before:** `a`, `i`, `n`, `total`")
  vim.api.nvim_win_close(window, true)
end)

test("the hoisting fix applies", function()
  vim.api.nvim_win_set_cursor(0, { 13, 4 })
  vim.lsp.buf.code_action({ apply = true, filter = function(action) return action.isPreferred end })
  wait_for("the fix", function()
    return not has_diagnostic("hoistable-expression")
  end)
  assert_contains(text(), "t := total - n;\nif total > n then\n  write t * 2\nelse\n  write t")
end)

local function press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "ntx", false)
end

local function in_new_file(body)
  vim.cmd.new(vim.fn.tempname() .. ".while")
  local ok, problem = pcall(body)
  vim.cmd.hide()
  assert(ok, problem)
end

local function assert_text(expected)
  assert(text() == expected, "the text is:\n" .. text())
end

test("an .imp file is WHILE, unless it is in the B method", function()
  for first_line, expected in pairs({ ["x := 1; x := 2"] = "while", ["IMPLEMENTATION Lift_i"] = "b" }) do
    local name = vim.fn.tempname() .. ".imp"
    vim.fn.writefile({ first_line }, name)
    vim.cmd.new(name)
    local buffer = vim.api.nvim_get_current_buf()
    vim.cmd.hide()
    assert(vim.bo[buffer].filetype == expected, vim.bo[buffer].filetype)
    wait_for("the diagnostics", function()
      return expected ~= "while" or #vim.diagnostic.get(buffer) > 0
    end)
  end
end)

local CLOSERS = { ")", "[]", "else", "end", "endw", "endwh", "fi", "od", "until" }

for _, name in ipairs({ "layout", "closing-words", "functions", "upper-case" }) do
  test(name .. ".while is typed key by key, and `=` leaves it alone", function()
    in_new_file(function()
      local lines = vim.fn.readfile(("%s/tests/editors/typed/%s.while"):format(root, name))
      local keys, depth = {}, 0
      for _, line in ipairs(lines) do
        local indent, code = line:match("^( *)(.*)")
        -- Only the end of a body that nothing closes takes a key of its own.
        local first = code:match("^%[%]") or code:match("^%)?%a*"):lower()
        local levels = vim.list_contains(CLOSERS, first) and 0 or depth - #indent / 2
        table.insert(keys, ("<BS>"):rep(levels) .. code:gsub("<", "<lt>"))
        depth = #indent / 2
      end
      press("i" .. table.concat(keys, "<CR>") .. "<Esc>")
      assert_text(table.concat(lines, "\n"))
      press("gg=G")
      assert_text(table.concat(lines, "\n"))
    end)
  end)
end

test("a line that is opened or split after `do` is indented, and one that was moved out stays out", function()
  in_new_file(function()
    press("iwhile c do skip<Esc>bi<CR><Esc>ggoread c<Esc>Go<BS><CR>write c<Esc>")
    assert_text("while c do \n  read c\n  skip\n\nwrite c")
  end)
end)

test("only code opens a body", function()
  for line, opens in pairs({
    ["function f(X)="] = true,
    ["if x # y then"] = true,
    ["if (*) then (* either *)"] = true,
    ["if x then skip # nothing to do"] = false,
    ["x := 1 # if so then"] = false,
    ["  % if so then"] = false,
    ["x := IN"] = false,
  }) do
    in_new_file(function()
      vim.fn.setline(1, { "skip;", line })
      press("Goskip<Esc>")
      assert((vim.fn.indent(3) > vim.fn.indent(2)) == opens, line)
    end)
  end
end)

test("a fix-all from a hook keeps a value that is not read yet, and the menu's does not", function()
  in_new_file(function()
    press("ix := 1;<CR>read x;<CR>write x;<CR>total := x * x;<Esc>")
    wait_for("the diagnostics", function()
      return has_diagnostic("dead-assignment")
    end)
    local function fix(options)
      local before = text()
      vim.lsp.buf.code_action(vim.tbl_extend("error", options, { apply = true }))
      wait_for("the fix", function()
        return text() ~= before
      end)
    end
    fix({ context = { only = { "source.fixAll" } } })
    assert_text("read x;\nwrite x;\ntotal := x * x;")
    fix({ filter = function(action) return action.kind == "source.fixAll" end })
    assert_text("read x;\nwrite x;")
  end)
end)

test("a setting applies without a restart", function()
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  client.settings = { ["while-analyzer"] = { rules = { ["dead-assignment"] = "off" } } }
  client:notify("workspace/didChangeConfiguration", { settings = client.settings })
  wait_for("the dead assignment to go", function()
    return not has_diagnostic("dead-assignment")
  end)
end)

for command, expected in pairs({ ["WhileFacts intervals"] = "i: [0, 9]", WhileTrace = "LV1 = ", WhileSsa = "φ(" }) do
  test(command .. " opens a split", function()
    vim.cmd(command)
    wait_for("the split", function()
      return vim.api.nvim_get_current_buf() ~= source and text() ~= ""
    end)
    local shown = text()
    vim.cmd.close()
    assert_contains(shown, expected)
  end)
end

test("the parser builds, and gives highlights, folds and locals", function()
  vim.cmd("WhileBuildParser")
  local tree = vim.treesitter.get_parser(0):parse(true)[1]
  assert(vim.treesitter.get_captures_at_pos(0, 6, 0)[1].capture:find("^keyword"))
  assert(vim.treesitter.query.get("while", "locals"):iter_captures(tree:root(), 0)())
  wait_for("the folds", function()
    vim.cmd("normal! zx")
    return vim.fn.foldlevel(8) > 0
  end)
end)

local function ask(method, line, column, more)
  vim.api.nvim_win_set_cursor(0, { line, column })
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, client.offset_encoding), more or {})
  return client:request_sync(method, params, 20000, 0).result, client
end

test("a FUN file gets its type, colours, hints and hovers", function()
  local copy = vim.fn.tempname() .. ".fun"
  vim.fn.writefile(vim.fn.readfile(root .. "/examples/higher-order.fun"), copy)
  vim.cmd.new(copy)
  assert(vim.bo.filetype == "fun")
  wait_for("the hint", function()
    return has_diagnostic("unapplied-function")
  end)
  vim.treesitter.get_parser(0):parse(true)
  assert(vim.treesitter.get_captures_at_pos(0, 1, 10)[1].capture == "keyword.function")
  assert_contains(ask("textDocument/hover", 4, 9).contents.value, "`fn n => 2 * n` (16), `fn n => n * n` (20)")
end)

test("go to implementation lists the functions that an application may call", function()
  vim.api.nvim_win_set_cursor(0, { 4, 9 })
  local items
  vim.lsp.buf.implementation({ on_list = function(list) items = list.items end })
  wait_for("the list", function()
    return items ~= nil
  end)
  assert(#items == 2 and items[1].lnum == 7 and items[2].lnum == 8, vim.inspect(items))
end)

test("FUN has renaming, the call hierarchy and tables", function()
  local items, client = ask("textDocument/prepareCallHierarchy", 7, 5)
  assert(client:request_sync("callHierarchy/incomingCalls", { item = items[1] }, 20000, 0).result[1].from.name == "map")
  vim.lsp.buf.rename("twice")
  wait_for("the new name", function()
    return text():find("map twice numbers", 1, true) ~= nil
  end)
  local program = vim.api.nvim_get_current_buf()
  vim.cmd("WhileFacts effects")
  wait_for("the split", function()
    return vim.api.nvim_get_current_buf() ~= program and text() ~= ""
  end)
  assert_contains(text(), "int list * int list")
  vim.cmd.close()
end)

test("a type error in FUN follows typing", function()
  vim.api.nvim_buf_set_lines(0, 0, -1, false, { "fn x => x x" })
  wait_for("the warning", function()
    return has_diagnostic("type-error")
  end)
  vim.cmd("bwipeout!")
end)

test("an analysis in Starlark warns, and saving it updates the program", function()
  local folder = vim.fn.tempname()
  vim.fn.mkdir(folder)
  vim.fn.filecopy(root .. "/examples/analyses/parity.star", folder .. "/odd.star")
  vim.fn.writefile({ 'analyses = ["odd.star"]' }, folder .. "/while-analyzer.toml")
  vim.fn.writefile({ "read n; x := 2 * n;", "while x != 7 do x := x - 2" }, folder .. "/p.while")
  vim.cmd.new(folder .. "/p.while")
  wait_for("the script's warning", function()
    return has_diagnostic("odd")
  end)
  vim.cmd.new(folder .. "/odd.star")
  vim.cmd("silent %substitute/block.kind/block.knid/ | silent write | bwipeout")
  wait_for("the script's mistake", function()
    return has_diagnostic("broken-analysis") and not has_diagnostic("odd")
  end)
  vim.cmd("bwipeout!")
end)

test("the health check passes and the help opens", function()
  vim.cmd("checkhealth while-analyzer")
  assert_contains(text(), "the tree-sitter parser is built")
  assert(not text():find("ERROR"), text())
  local help = vim.fn.tempname()
  vim.fn.mkdir(help .. "/doc", "p")
  vim.fn.filecopy(root .. "/editors/nvim/doc/while-analyzer.txt", help .. "/doc/while-analyzer.txt")
  vim.cmd.helptags(help .. "/doc")
  local tags = vim.fn.readfile(root .. "/editors/nvim/doc/tags")
  assert(vim.deep_equal(tags, vim.fn.readfile(help .. "/doc/tags")), "run :helptags editors/nvim/doc")
  vim.cmd.help(":WhileFacts")
  assert_contains(vim.api.nvim_get_current_line(), "*:WhileFacts*")
end)

io.stdout:write(("%d passed, %d failed\n"):format(passed, failed))
os.exit(failed == 0 and 0 or 1)
