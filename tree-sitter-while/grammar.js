/**
 * WHILE in its common spellings.
 *
 * The grammar is deterministic and total: every text has exactly one tree. `src/scanner.c` reads
 * every token, decides where bodies end, and marks mistakes with `missing` (nothing where something
 * was needed) and `junk` (something that fits nowhere). Tree-sitter's own error recovery never
 * runs, so errors stay local and an incremental parse always equals a fresh one.
 *
 * A keyword here stands for all its spellings: "write" is also `print` and `output`.
 */

const PRECEDENCE = { or: 1, and: 2, not: 3, comparison: 4, sum: 5, product: 6, sign: 7 };

const commaSeparated = (rule) => seq(rule, repeat(seq(",", rule)));
const required = ($, rule) => choice(rule, $.missing);
const closedBy = ($, bracket) => seq(optional($.junk), required($, bracket));
const headerEnd = ($, word) => seq(repeat($.junk), optional(word));

export default grammar({
  name: "while",

  // In the order of `Symbol` in src/tokens.h.
  externals: ($) => [
    $._start, $._open_body, $._close, $._unclosed, $._end_of_text,
    $.missing, $.junk, $.too_deep, $.comment,
    $.identifier, $.number, $.string, $.label, $.closing_word, $._channel,
    $._index_open, $._arguments_open,
    "(", ")", "{", "}", "[", "]", ",", ";", ":", "?",
    $.assignment_operator, $.compound_operator, $.or_operator, $.and_operator, $.not_operator,
    $.comparison_operator, $.sign_operator, $.product_operator,
    "if", "then", "else", "while", "do", "for", "to", "downto", "repeat", "until",
    "begin", "program", "proc", "is", "call", "val", "res",
    "skip", "break", "continue", "goto", "halt", "read", "write", "assert", "assume",
    "array", "int", "var", $.secrecy, "length", $.boolean,
  ],

  extras: ($) => [$.comment],

  inline: ($) => [$._name, $._target, $._test, $._value, $._closer],

  rules: {
    source_file: ($) => seq($._start, repeat($._item), $._close, $._end_of_text),

    // `missing` here is a missing `;`.
    _item: ($) => choice($._statement, $.numbered, $.procedure, ";", $.missing, $.junk, $.too_deep),

    _statement: ($) => choice(
      $._simple_statement, $.labelled, $.block, $.conditional_jump,
      $.if_statement, $.while_statement, $.for_statement, $.repeat_statement,
    ),

    _simple_statement: ($) => choice(
      $.assignment, $.skip_statement, $.read_statement, $.write_statement, $.assert_statement,
      $.assume_statement, $.declaration, $.call_statement, $.goto_statement, $.break_statement,
      $.continue_statement, $.halt_statement,
    ),

    // Bodies and blocks

    body: ($) => seq($._open_body, repeat($._item), $._close),

    _closer: ($) => choice($.closing_word, $.missing, $._unclosed),

    block: ($) => seq(
      choice("(", "{", "begin", "program"),
      repeat($._item),
      $._close,
      choice(")", "}", $._closer),
    ),

    if_statement: ($) => seq(
      "if", field("test", $._test), headerEnd($, "then"),
      field("consequence", $.body),
      optional(seq("else", field("alternative", $.body))),
      $._closer,
    ),

    while_statement: ($) => seq(
      "while", field("test", $._test), headerEnd($, "do"), field("body", $.body), $._closer,
    ),

    for_statement: ($) => seq(
      "for", field("counter", $._name), required($, $.assignment_operator),
      field("from", $._expression), choice("to", "downto", $.missing), field("to", $._expression),
      headerEnd($, "do"), field("body", $.body), $._closer,
    ),

    repeat_statement: ($) => seq(
      "repeat", field("body", $.body), required($, seq("until", field("test", $._test))),
    ),

    // Procedures

    procedure: ($) => seq(
      "proc", field("name", $._name), optional($.parameters), repeat($.junk),
      optional(seq("is", optional($.label))),
      field("body", $.body), $._closer, optional($.label),
    ),

    parameters: ($) => seq(
      alias($._arguments_open, "("),
      choice(")", seq(
        $.parameter,
        repeat(choice(seq(",", $.parameter), alias($._parameter_with_mode, $.parameter))),
        closedBy($, ")"),
      )),
    ),

    parameter: ($) => choice($._parameter_with_mode, field("name", $._name)),

    _parameter_with_mode: ($) => seq(choice("val", "res"), field("name", $._name)),

    call_statement: ($) => choice(
      seq("call", field("name", $._name), optional($.arguments)),
      seq(field("name", $.identifier), $.arguments),
    ),

    arguments: ($) => seq(
      alias($._arguments_open, "("),
      choice(")", seq(commaSeparated($._expression), closedBy($, ")"))),
    ),

    // Labels

    numbered: ($) => seq($.number, required($, seq(":", required($, $._statement)))),

    labelled: ($) => seq("[", required($, $._simple_statement), closedBy($, "]"), optional($.label)),

    labelled_test: ($) => seq("[", $._expression, closedBy($, "]"), optional($.label)),

    _test: ($) => choice($._expression, $.labelled_test),

    // Simple statements

    assignment: ($) => seq(
      field("target", choice($.identifier, $.element)),
      required($, choice(
        seq($.assignment_operator, field("value", $._value)),
        seq($.compound_operator, field("value", $._expression)),
      )),
    ),

    _value: ($) => choice($._expression, $.input),

    input: ($) => choice("?", seq("read", optional(choice(alias($._channel, $.number), $.arguments)))),

    read_statement: ($) => seq(
      "read",
      choice(commaSeparated($._target), seq("(", commaSeparated($._target), closedBy($, ")"))),
    ),

    _target: ($) => choice($.identifier, $.element, $.missing),

    write_statement: ($) => seq("write", $._test),
    assert_statement: ($) => seq("assert", $._test),
    assume_statement: ($) => seq("assume", $._test),

    skip_statement: (_) => "skip",
    break_statement: (_) => "break",
    continue_statement: (_) => "continue",
    halt_statement: (_) => "halt",
    goto_statement: ($) => seq("goto", field("target", required($, $.number))),

    conditional_jump: ($) => seq(
      "if", field("test", $._test), "goto", field("target", required($, $.number)),
    ),

    declaration: ($) => choice(
      seq($.secrecy, $.missing),
      seq(optional($.secrecy), choice(
        seq("array", commaSeparated($.declarator)),
        seq("int", optional($.index), commaSeparated($.declarator)),
        seq("var", commaSeparated($.declarator), optional(seq(":", required($, alias($.identifier, $.type))))),
      )),
    ),

    declarator: ($) => seq(
      field("name", $._name),
      optional(choice($.index, seq($.assignment_operator, field("value", $._value)))),
    ),

    _name: ($) => required($, $.identifier),

    // Expressions

    _expression: ($) => choice(
      $.identifier, $.number, $.boolean, $.string, $.element, $.length_expression,
      $.parenthesized, $.unary_expression, $.binary_expression, $.call_expression, $.missing,
    ),

    element: ($) => seq(field("array", $.identifier), $.index),

    index: ($) => seq(alias($._index_open, "["), $._expression, closedBy($, "]")),

    length_expression: ($) => seq("length", required($, $.arguments)),

    // Not in the language. It has a node so that the error can name it.
    call_expression: ($) => seq($.identifier, $.arguments),

    parenthesized: ($) => seq("(", $._expression, closedBy($, ")")),

    unary_expression: ($) => choice(
      prec(PRECEDENCE.not, seq($.not_operator, $._expression)),
      prec(PRECEDENCE.sign, seq($.sign_operator, $._expression)),
    ),

    binary_expression: ($) => choice(
      ...[
        [PRECEDENCE.or, $.or_operator],
        [PRECEDENCE.and, $.and_operator],
        [PRECEDENCE.comparison, $.comparison_operator],
        [PRECEDENCE.sum, $.sign_operator],
        [PRECEDENCE.product, $.product_operator],
      ].map(([level, operator]) => prec.left(level, seq($._expression, operator, $._expression))),
    ),
  },
});
