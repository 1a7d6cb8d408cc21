-- Indents the line that is being typed. Layout says where a body ends, so finished lines keep their place.

local M = {}

local KEEP = -1

local OPENERS = { "then", "else", "do", "is", "begin", "repeat", "program" }

--- What a bare `end` closes in most files.
local BLOCKS = { "begin", "proc", "procedure", "fun", "function", "let", "program" }

--- For each closing word, the words that start its construct.
local CLOSERS = {
  ["else"] = { "if" },
  ["until"] = { "repeat" },
  fi = { "if", "else" },
  endif = { "if", "else" },
  od = { "while", "for", "do" },
  done = { "while", "for" },
  endwhile = { "while" },
  endw = { "while" },
  endwh = { "while" },
  endp = { "proc", "procedure" },
  ["end"] = vim.list_extend({ "if", "else", "while", "for" }, BLOCKS),
}

local function words(text)
  return vim.split(text, "[^%w_'\128-\255]+")
end

local function has_any(text, wanted)
  return vim.iter(words(text)):any(function(word)
    return vim.list_contains(wanted, word)
  end)
end

--- `text` with `!=` for each `#` that follows an operand in a test whose `then` or `do` is still to come.
local function with_not_equal(text)
  return (text:gsub("()#", function(at)
    local before, is_test = text:sub(1, at - 1), false
    for _, word in ipairs(words(before)) do
      is_test = word == "if" or word == "while" or (is_test and word ~= "then" and word ~= "do")
    end
    return is_test and before:find("[%w_'%)%]\128-\255]%s*$") and has_any(text:sub(at), { "then", "do" }) and "!="
  end))
end

--- A line without its strings, its comments, a label at its end and the space around it.
--- Words in upper case are in lower case, and a local block starts with `let`.
local function code(number)
  local text = " " .. vim.fn.getline(number):gsub("\\.", ""):gsub('"[^"]*"', '""') .. " "
  text = text:gsub("%f[%w_]%u+%f[^%w_]", string.lower)
  -- A choice and a range only look like comments.
  text = text:gsub("(%Wif%s*)%(%*%)", "%1 ? "):gsub("(%Wwhile%s*)%(%*%)", "%1 ? "):gsub("/%*!npk.-%*/", "havoc")
  for _, comment in ipairs({ "^%s*%%.*", "/%*.-%*/", "%(%*.-%*%)", "{%-.-%-}", "//.*" }) do
    text = text:gsub(comment, " ")
  end
  text = with_not_equal(text):gsub("#.*", " "):gsub("%s%-%-%s.*", " "):gsub("%^%d+%s*$", " ")
  return vim.trim((text:gsub("%f[%w_]var(%s[^;]-[%s)%]]in%s)", "let%1")))
end

--- The nearest line of code above `number` that is indented by at most `most`, or 0.
local function above(number, most)
  repeat
    number = vim.fn.prevnonblank(number - 1)
  until number == 0 or (vim.fn.indent(number) <= most and code(number) ~= "")
  return number
end

local function opens_body(text)
  local last = table.remove(words(text))
  return text:find("[({]$")
    or text:find("%->$")
    or vim.list_contains(OPENERS, last)
    or (last == "in" and has_any(text, { "let" }))
    or (text:find("%)%s*=$") and has_any(text, { "fun", "function" }))
end

--- Whether a line has the guard of a guarded command that goes on below it.
local function leaves_guard_open(text)
  local open = text:find("^%[%]") and 1 or 0
  for _, word in ipairs(words(text)) do
    open = open + ((word == "if" or word == "do") and 1 or (word == "fi" or word == "od") and -1 or 0)
  end
  return open > 0 and text:find("%->") ~= nil
end

--- The nearest line that is `number` or has it in its body, and whose code passes a test.
local function enclosing(number, passes)
  while number > 0 and not passes(code(number)) do
    local indent = vim.fn.indent(number)
    -- A bracket that ends a branch leaves its `if` open.
    number = above(number, code(number):find("^[)}]$") and indent or indent - 1)
  end
  return number > 0 and number or nil
end

--- The line that a closing bracket or word at the start of `text` belongs under.
local function opening_line(text, previous)
  if text:find("^[)}]") then
    return enclosing(previous, function(line)
      return line:gsub("%b()", ""):gsub("%b{}", ""):find("[({]")
    end)
  end
  if text:find("^%[%]") then
    return enclosing(previous, leaves_guard_open)
  end
  local closer, second = unpack(words(text))
  local rest_of_line = text:gsub("^%w+%s*", "")
  if not CLOSERS[closer] or vim.regex([=[\v^([:+*-]?[=[]|\<-|←|\+\+|--)]=]):match_str(rest_of_line) then
    return nil
  end
  local function started_by(starters)
    return enclosing(previous, function(line)
      local rest = line:gsub("^[)}%s]*else%s+if%f[%W]", "if")
      return (has_any(line, starters) and not has_any(rest, { closer }))
        or ((closer == "fi" or closer == "od") and leaves_guard_open(line))
    end)
  end
  local is_bare_end = closer == "end" and second ~= "if" and second ~= "while"
  return is_bare_end and started_by(BLOCKS) or started_by(CLOSERS[closer])
end

--- For 'indentexpr'.
---@param number integer
---@return integer
function M.of(number)
  local previous = above(number, math.huge)
  local is_typed = vim.fn.mode():find("^[iR]") or not vim.fn.getline(number):find("%S")
  if previous == 0 or not is_typed then
    return KEEP
  end
  local indent, indent_above = vim.fn.indent(number), vim.fn.indent(previous)
  local text = code(number)
  -- A closer that stands left of the line above has been put there already.
  local opening = indent >= indent_above and opening_line(text, previous)
  if opening then
    return vim.fn.indent(opening)
  end
  local is_new = not vim.fn.getline(number):sub(1, vim.fn.col(".") - 1):find("%S")
  if is_new and indent <= indent_above and opens_body(code(previous)) then
    return indent_above + vim.fn.shiftwidth()
  end
  return KEEP
end

return M
