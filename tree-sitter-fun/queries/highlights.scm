(identifier) @variable
(abstraction parameter: (identifier) @variable.parameter)
(binding parameter: (identifier) @variable.parameter)
(abstraction name: (identifier) @function)
(binding name: (identifier) @function value: (abstraction))
(binding name: (identifier) @function . parameter: (identifier))
(application function: (identifier) @function.call)

(number) @number
["true" "false"] @boolean
["Pair" "Cons" "Nil"] @constructor
(label) @label
(comment) @comment

["fn" "fun" "rec" "\\" "λ" (named_fn) (named_fun)] @keyword.function
["let" "in"] @keyword
["if" "then" "else" "pcase" "lcase" "of"] @keyword.conditional
(list_case "or" @keyword.conditional)

(unary_expression operator: _ @operator)
(binary_expression operator: _ @operator)
(binary_expression operator: ["and" "or" "mod"] @keyword.operator)
"not" @keyword.operator
(binding "=" @operator)
(arrow) @operator
["(" ")" "[" "]"] @punctuation.bracket
["," ";"] @punctuation.delimiter
