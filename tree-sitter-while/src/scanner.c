// The context-dependent half of the parser. It keeps a stack of the open constructs, and from that,
// the file's dialect and the layout, it tells the grammar where each body ends.
//
// It always offers a token that the grammar can take, `missing` or `junk` if need be.

#include "survey.h"
#include "tree_sitter/alloc.h"

#include <stddef.h>

typedef enum { PARENS, BRACES, BEGIN_BLOCK, PROGRAM_BLOCK, PROC_BODY, THEN_BODY, ELSE_BODY, LOOP_BODY, REPEAT_BODY } Construct;

// What ends a construct: the block that is its body, a closing word or bracket, or the layout.
typedef enum { BY_BLOCK, BY_WORD, BY_LAYOUT } Ending;

typedef struct {
    uint8_t construct : 4;
    uint8_t ending : 2;
    // An `if` with an unbracketed first branch expects its word. A `program` around `begin` needs none.
    uint8_t is_exception : 1;
} Kind;

typedef struct {
    Kind kind;
    // Of the line that holds the construct's keyword.
    uint16_t indent;
} Frame;

// What comes after `_close`, decided along with it.
typedef enum { NOT_CLOSING, TAKE_TOKEN, TAKE_TWO_WORDS, REPORT_MISSING, TAKE_NOTHING } Closing;

typedef struct {
    Dialect dialect;
    uint16_t line_indent;
    // How many frames were opened on earlier lines.
    uint16_t earlier_frames;
    uint8_t closing;
    uint8_t at_file_start : 1;
    uint8_t at_line_start : 1;
    // The innermost of the earlier frames began its body on this line.
    uint8_t on_first_body_line : 1;
    uint8_t body_is_empty : 1;
    uint8_t needs_separator : 1;
} Position;

enum {
    POSITION_SIZE = 14,
    BODY_FRAME_SIZE = 3,
    // Tree-sitter stores the state with every token, in a buffer of fixed size.
    FRAME_BYTES = TREE_SITTER_SERIALIZATION_BUFFER_SIZE - POSITION_SIZE,
    TAB_WIDTH = 8,
};

_Static_assert(offsetof(Position, closing) + 2 == POSITION_SIZE, "a position is stored without its padding");

typedef struct {
    Position at;
    unsigned depth;
    Frame frames[FRAME_BYTES];
} Scanner;

// The next token and its surroundings.
typedef struct {
    Scanner *scanner;
    Source source;
    const bool *valid;
    Token token;
    bool spaced;
} Scan;

// The stack of open constructs

static inline bool is_block(Kind kind) { return kind.construct <= PROGRAM_BLOCK; }
static inline Frame *top(Scanner *scanner) { return &scanner->frames[scanner->depth - 1]; }

static bool is_full(const Scanner *scanner) {
    if (scanner->depth < FRAME_BYTES / BODY_FRAME_SIZE - 1) return false;
    unsigned size = BODY_FRAME_SIZE;
    for (unsigned i = 0; i < scanner->depth; i++) size += is_block(scanner->frames[i].kind) ? 1 : BODY_FRAME_SIZE;
    return size > FRAME_BYTES;
}

static void push(Scanner *scanner, Construct construct) {
    scanner->frames[scanner->depth++] = (Frame){{construct, BY_WORD, false}, scanner->at.line_indent};
}

static void pop(Scanner *scanner) {
    bool was_begin = top(scanner)->kind.construct == BEGIN_BLOCK;
    scanner->depth--;
    if (was_begin && scanner->depth > 0 && top(scanner)->kind.construct == PROGRAM_BLOCK) top(scanner)->kind.is_exception = true;
    if (scanner->at.earlier_frames > scanner->depth) {
        scanner->at.earlier_frames = (uint16_t)scanner->depth;
        scanner->at.on_first_body_line = false;
    }
}

static bool at_top_level(const Scanner *scanner) {
    for (unsigned i = 0; i < scanner->depth; i++) {
        if (!is_block(scanner->frames[i].kind)) return false;
    }
    return true;
}

static bool closes(Dialect dialect, Token token, Construct construct) {
    Spelling word = token.spelling;
    switch (construct) {
    case PARENS: return token.symbol == CLOSE_PAREN;
    case BRACES: return token.symbol == CLOSE_BRACE;
    case BEGIN_BLOCK: case PROGRAM_BLOCK: return word == W_END;
    case PROC_BODY: return word == W_END || word == W_ENDP;
    case REPEAT_BODY: return token.symbol == UNTIL;
    case THEN_BODY: case ELSE_BODY:
        return word == W_FI || word == W_ENDIF || word == W_END_IF || (word == W_END && (dialect & END_CLOSES_IF));
    default:
        return word == W_OD || word == W_DONE || word == W_ENDWHILE || word == W_END_LOOP || (word == W_END && (dialect & END_CLOSES_LOOP));
    }
}

static bool has_word_to_spare(Dialect dialect, Kind kind) {
    if (kind.construct == PROC_BODY) return dialect & SPARE_PROC_WORDS;
    return kind.is_exception || (dialect & (kind.construct == LOOP_BODY ? SPARE_LOOP_WORDS : SPARE_IF_WORDS));
}

// The frame that `token` ends, or -1. A bracketed body may have a closing word, but leaves it to an
// enclosing body that cannot do without.
static int frame_ended_by(const Scanner *scanner, Token token) {
    Dialect dialect = scanner->at.dialect;
    int optional = -1;
    for (int i = (int)scanner->depth - 1; i >= 0; i--) {
        Kind kind = scanner->frames[i].kind;
        if (token.symbol == ELSE && kind.construct == THEN_BODY) return i;
        if (closes(dialect, token, kind.construct)) {
            if (kind.ending == BY_WORD || has_word_to_spare(dialect, kind)) return i;
            if (optional < 0) optional = i;
        } else if (kind.ending == BY_WORD && optional >= 0) {
            break;
        }
        if (kind.construct == PROC_BODY && kind.ending == BY_WORD) break;
    }
    return optional;
}

// Classes of tokens

static bool starts_statement(Symbol symbol) {
    switch (symbol) {
    case IDENTIFIER: case NUMBER: case OPEN_PAREN: case OPEN_BRACE: case OPEN_SQUARE: case BEGIN: case PROGRAM:
    case IF: case WHILE: case FOR: case REPEAT: case PROC: case CALL: case SKIP: case BREAK: case CONTINUE: case GOTO:
    case HALT: case READ: case WRITE: case ASSERT: case ASSUME: case ARRAY: case INT: case VAR: case SECRECY:
        return true;
    default:
        return false;
    }
}

static bool ends_construct(Symbol symbol) {
    return symbol == CLOSE_PAREN || symbol == CLOSE_BRACE || symbol == CLOSING_WORD || symbol == ELSE || symbol == UNTIL;
}

// Tokens that carry the structure of the program, and so are never part of junk.
static bool is_landmark(Symbol symbol) {
    switch (symbol) {
    case END_OF_TEXT: case COMMENT: case SEMICOLON: case OPEN_BRACE: case BEGIN: case PROC: case IS:
    case IF: case THEN: case WHILE: case DO: case FOR: case REPEAT:
        return true;
    default:
        return ends_construct(symbol);
    }
}

// After these, another statement on the same line needs a `;`.
static bool ends_without_bracket(Symbol symbol) {
    switch (symbol) {
    case IDENTIFIER: case NUMBER: case STRING: case BOOLEAN: case CHANNEL: case QUESTION:
    case SKIP: case BREAK: case CONTINUE: case HALT: case READ:
        return true;
    default:
        return false;
    }
}

// Handing tokens to the parser

// For a token whose end is already marked.
static bool yield(Scan *scan, Symbol symbol) {
    Position *at = &scan->scanner->at;
    scan->source.lexer->result_symbol = symbol;
    at->at_file_start = symbol == START;
    if (symbol == COMMENT) return true;
    if (symbol != CLOSE && symbol != UNCLOSED && symbol != MISSING && symbol != OPEN_BODY && symbol != START) at->at_line_start = false;
    if (symbol != CLOSE && symbol != UNCLOSED) at->needs_separator = ends_without_bracket(symbol);
    at->body_is_empty = symbol == OPEN_BODY;
    return scan->valid[symbol];
}

static bool take(Scan *scan, Symbol symbol) {
    end_token(&scan->source);
    return yield(scan, symbol);
}

// Takes the current token and what follows it on the line, up to a landmark.
static bool take_junk(Scan *scan) {
    Source *source = &scan->source;
    Token token = scan->token;
    if (is_landmark(token.symbol)) return take(scan, JUNK);
    for (int brackets = 0;;) {
        if (token.symbol == OPEN_PAREN || token.symbol == OPEN_SQUARE) brackets++;
        end_token(source);
        pass_blanks(source);
        if (ends_line(source->next)) break;
        token = read_token(source);
        if (token.symbol == CLOSE_PAREN || token.symbol == CLOSE_SQUARE) {
            if (brackets == 0 && (token.symbol == CLOSE_PAREN || scan->valid[CLOSE_SQUARE])) break;
            if (brackets > 0) brackets--;
        } else if (is_landmark(token.symbol) && !is_name(scan->scanner->at.dialect, token.spelling)) {
            break;
        }
    }
    return yield(scan, JUNK);
}

// A soft keyword that could be a name here is settled by what follows it.
static bool take_word(Scan *scan) {
    Source *source = &scan->source;
    Token token = scan->token;
    Symbol keyword = token.symbol;
    end_token(source);
    pass_blanks(source);
    int32_t next = source->next;
    bool in_expression = scan->valid[BOOLEAN];
    if (keyword == LENGTH) return yield(scan, next == '(' ? LENGTH : IDENTIFIER);
    bool has_operand = !in_expression && (continues_name(next) || next == '"');
    bool is_prefix = keyword == VAL || keyword == RES || keyword == READ || keyword == WRITE;
    return yield(scan, is_prefix && has_operand ? keyword : IDENTIFIER);
}

static bool take_statement_start(Scan *scan, Construct construct) {
    if (is_full(scan->scanner)) {
        while (scan->source.next != END_OF_INPUT) advance(&scan->source);
        return scan->valid[TOO_DEEP] ? take(scan, TOO_DEEP) : yield(scan, MISSING);
    }
    push(scan->scanner, construct);
    return take(scan, scan->token.symbol);
}

static bool take_expected(Scan *scan) {
    Symbol symbol = scan->token.symbol;
    if (symbol == GOTO && scan->valid[OPEN_BODY]) pop(scan->scanner); // `if b goto n` has no body
    if (scan->valid[IF]) {
        switch (symbol) {
        case OPEN_PAREN: return take_statement_start(scan, PARENS);
        case OPEN_BRACE: return take_statement_start(scan, BRACES);
        case BEGIN: return take_statement_start(scan, BEGIN_BLOCK);
        case PROGRAM: return take_statement_start(scan, PROGRAM_BLOCK);
        case PROC: return take_statement_start(scan, PROC_BODY);
        case IF: return take_statement_start(scan, THEN_BODY);
        case WHILE: case FOR: return take_statement_start(scan, LOOP_BODY);
        case REPEAT: return take_statement_start(scan, REPEAT_BODY);
        default: break;
        }
    }
    return take(scan, symbol);
}

// Bodies

static bool open_body(Scan *scan) {
    Scanner *scanner = scan->scanner;
    Dialect dialect = scanner->at.dialect;
    Kind *kind = &top(scanner)->kind;
    Symbol first = scan->token.symbol;
    if (kind->construct == PROC_BODY) {
        kind->ending = first == OPEN_BRACE || (first == BEGIN && (dialect & BEGIN_ENDS_PROC)) ? BY_BLOCK : BY_WORD;
    } else if (kind->construct != REPEAT_BODY) {
        bool has_word = dialect & (kind->construct == LOOP_BODY ? WORD_CLOSES_LOOP : WORD_CLOSES_IF);
        kind->is_exception = kind->construct == ELSE_BODY && kind->ending == BY_WORD;
        kind->ending = opens_block(first) ? BY_BLOCK : has_word ? BY_WORD : BY_LAYOUT;
    }
    if (scanner->at.earlier_frames == scanner->depth) scanner->at.on_first_body_line = true;
    return yield(scan, OPEN_BODY);
}

static bool body_takes_statement(Scanner *scanner) {
    if (scanner->depth == 0 || scanner->at.body_is_empty) return true;
    const Frame *frame = top(scanner);
    if (frame->kind.ending != BY_LAYOUT) return frame->kind.ending == BY_WORD;
    bool on_own_first_line = scanner->at.on_first_body_line && scanner->at.earlier_frames == scanner->depth;
    return on_own_first_line || scanner->at.line_indent > frame->indent;
}

static bool close_top(Scan *scan, bool takes_token) {
    Scanner *scanner = scan->scanner;
    if (scanner->depth > 0) {
        Kind kind = top(scanner)->kind;
        Spelling word = scan->token.spelling;
        bool needs_token = kind.ending == BY_WORD && !(kind.construct == PROGRAM_BLOCK && kind.is_exception);
        if (takes_token) scanner->at.closing = word == W_END_IF || word == W_END_LOOP ? TAKE_TWO_WORDS : TAKE_TOKEN;
        else scanner->at.closing = needs_token ? REPORT_MISSING : TAKE_NOTHING;
    }
    return yield(scan, CLOSE);
}

static bool finish_closing(Scan *scan) {
    Scanner *scanner = scan->scanner;
    Closing closing = scanner->at.closing;
    scanner->at.closing = NOT_CLOSING;
    if (closing == TAKE_TOKEN && scan->token.symbol == ELSE) {
        top(scanner)->kind.construct = ELSE_BODY;
        return take(scan, ELSE);
    }
    pop(scanner);
    if (closing == TAKE_NOTHING) return yield(scan, UNCLOSED);
    if (closing == REPORT_MISSING) return yield(scan, MISSING);
    if (closing == TAKE_TWO_WORDS) {
        pass_blanks(&scan->source);
        read_word(&scan->source);
    }
    return take(scan, scan->token.symbol);
}

// Where a statement could start, or the innermost body end.
static bool between_statements(Scan *scan) {
    Scanner *scanner = scan->scanner;
    Source *source = &scan->source;
    Symbol symbol = scan->token.symbol;
    bool same_line = !scanner->at.at_line_start;

    if (symbol == END_OF_TEXT || (symbol == PROC && !at_top_level(scanner))) return close_top(scan, false);
    if (ends_construct(symbol)) {
        if (scan->token.spelling == W_END) {
            pass_blanks(source);
            Spelling two_words = is_letter(source->next) ? end_followed_by(read_word(source)) : W_END;
            if (two_words != W_END && at_statement_end(source)) scan->token.spelling = two_words;
        }
        int frame = frame_ended_by(scanner, scan->token);
        return frame < 0 ? take(scan, JUNK) : close_top(scan, frame == (int)scanner->depth - 1);
    }
    if (starts_statement(symbol)) {
        if (same_line && scanner->at.needs_separator) return yield(scan, MISSING);
        return body_takes_statement(scanner) ? take_expected(scan) : close_top(scan, false);
    }
    if (symbol == SEMICOLON && scanner->at.body_is_empty && top(scanner)->kind.ending == BY_LAYOUT) return close_top(scan, false);
    if (scan->valid[symbol]) return take(scan, symbol);
    return same_line || body_takes_statement(scanner) ? take_junk(scan) : close_top(scan, false);
}

// Reading the next token in context

// Tokens without text see the same line break several times. Only the first counts.
static void start_line(Scanner *scanner) {
    if (scanner->at.at_line_start) return;
    scanner->at.at_line_start = true;
    scanner->at.earlier_frames = (uint16_t)scanner->depth;
    scanner->at.on_first_body_line = false;
}

static void pass_white_space(Scan *scan) {
    Position *at = &scan->scanner->at;
    Source *source = &scan->source;
    bool indenting = at->at_file_start;
    unsigned indent = 0;
    scan->spaced = indenting;
    for (; is_blank(source->next) || is_newline(source->next); step(source, true)) {
        scan->spaced = true;
        if (is_newline(source->next)) {
            indenting = true;
            indent = 0;
        } else if (source->next == '\t') {
            indent += TAB_WIDTH - indent % TAB_WIDTH;
        } else if (!is_invisible(source->next) && source->next != '\f') {
            indent++;
        }
    }
    if (!indenting) return;
    at->line_indent = indent < UINT16_MAX ? (uint16_t)indent : UINT16_MAX;
    start_line(scan->scanner);
}

// `^1`, `^4_5`, `^{4}_{5}`, `1`, `¹` or `⁴₅`.
static bool read_label(Source *source) {
    if (source->next != '^' && !is_digit(source->next) && !is_superscript(source->next)) return false;
    for (bool in_braces = false;; advance(source)) {
        int32_t c = source->next;
        if (c == '^' || c == '_') {
            advance(source);
            in_braces = source->next == '{';
            if (!in_braces && !is_digit(source->next)) return true;
        } else if (!is_digit(c) && !is_superscript(c) && !is_subscript(c) && !(in_braces && c == '}')) {
            return true;
        } else if (c == '}') {
            in_braces = false;
        }
    }
}

// Gives a token the meaning that it has here.
static void interpret(Scan *scan) {
    Token *token = &scan->token;
    const bool *valid = scan->valid;
    bool same_line = !scan->scanner->at.at_line_start;
    bool after_operand = valid[PRODUCT];
    switch (token->symbol) {
    case OPEN_SQUARE:
        if (same_line && valid[INDEX_OPEN]) token->symbol = INDEX_OPEN;
        break;
    case OPEN_PAREN:
        // `f(x)` is a call, but `while x (S)` is a loop.
        if (same_line && valid[ARGUMENTS_OPEN] && !(after_operand && scan->spaced)) token->symbol = ARGUMENTS_OPEN;
        break;
    case NUMBER:
        if (same_line && valid[CHANNEL]) token->symbol = CHANNEL;
        // `4: ...` starts the next instruction, whatever the line before it lacks.
        else if (!same_line && scan->source.next == ':' && !valid[CLOSE] && !valid[OPEN_BODY]) token->symbol = JUNK;
        break;
    case ASSIGN:
        if (token->spelling == W_EQUALS && !valid[ASSIGN]) token->symbol = COMPARISON;
        break;
    case READ:
        if (!same_line && valid[QUESTION]) token->symbol = JUNK;
        break;
    case PRODUCT:
        // Elsewhere `%` starts a comment line. That must not pass as a remainder.
        if (!same_line && token->spelling == W_PERCENT) token->symbol = JUNK;
        break;
    default:
        break;
    }
}

// Whether a soft keyword can only be a name here.
static bool must_be_name(const Scan *scan, Token token) {
    const Position *at = &scan->scanner->at;
    if (token.spelling >= SOFT_KEYWORDS) return false;
    bool fits_as_keyword = scan->valid[token.symbol] && token.symbol != CLOSING_WORD;
    if (is_name(at->dialect, token.spelling)) return !fits_as_keyword || scan->valid[IDENTIFIER];
    bool is_operand = scan->valid[IDENTIFIER] && !scan->valid[CLOSE] && !at->at_line_start;
    return is_operand && !fits_as_keyword && !is_landmark(token.symbol) && token.symbol != TO && token.symbol != DOWNTO;
}

static bool scan_token(Scan *scan) {
    Scanner *scanner = scan->scanner;
    Source *source = &scan->source;
    const bool *valid = scan->valid;
    pass_white_space(scan);

    bool may_be_label = valid[LABEL] && !scanner->at.at_line_start;
    if (may_be_label && read_label(source)) return take(scan, LABEL);
    int32_t first = source->next;
    Token token = read_token(source);
    if (may_be_label && token.symbol == OPEN_SQUARE && is_digit(source->next)) {
        read_label(source);
        eat(source, ']');
        return take(scan, LABEL);
    }
    if (first == '-' && token.symbol == SIGN && scan->spaced && source->next == '-') {
        if (valid[SIGN]) end_token(source);
        if (read_dash_comment(source)) return take(scan, COMMENT);
        if (valid[SIGN]) return yield(scan, SIGN);
    }
    if (token.symbol == COMMENT) {
        if (source->crossed_line) start_line(scanner);
        return take(scan, COMMENT);
    }

    bool is_assigned = is_name(scanner->at.dialect, token.spelling);
    scan->token = token.spelling < SOFT_KEYWORDS && must_be_name(scan, token) ? plain(IDENTIFIER) : token;
    if (scanner->at.closing != NOT_CLOSING) return finish_closing(scan);
    interpret(scan);

    // `res y` declares a result even in a file that has a variable `res`.
    bool settles_here = valid[IDENTIFIER] && valid[token.symbol] && (is_assigned || token.symbol == LENGTH);
    bool stays_in_body = !valid[CLOSE] || (body_takes_statement(scanner) && (scanner->at.at_line_start || !scanner->at.needs_separator));
    if (settles_here && stays_in_body) {
        scan->token = token;
        return take_word(scan);
    }

    Symbol symbol = scan->token.symbol;
    bool same_line = !scanner->at.at_line_start;
    if (valid[CLOSE]) return between_statements(scan);
    if (symbol != JUNK && valid[symbol]) return take_expected(scan);
    if (valid[OPEN_BODY]) {
        bool is_misplaced = symbol == THEN || symbol == DO || symbol == IS || (!starts_statement(symbol) && !is_landmark(symbol));
        return same_line && valid[JUNK] && is_misplaced ? take_junk(scan) : open_body(scan);
    }
    if (valid[JUNK] && same_line && !is_landmark(symbol)) return take_junk(scan);
    return yield(scan, MISSING);
}

// Tree-sitter's interface

#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

// A host that has the text in memory can survey it several times faster than the lexer can, and
// after an edit only in part.
static THREAD_LOCAL Dialect known_dialect;

_Static_assert(sizeof(Survey) <= 512, "a host sets aside 512 bytes for a survey");

// Surveys from `*offset`, which is 0 or where an earlier call paused, and moves it on. Gives the
// dialect at the end of the text, or 0 if it paused at a line break at or after `pause`.
Dialect tree_sitter_while_survey(Survey *survey, const uint8_t *text, size_t length, size_t *offset, size_t pause) {
    if (*offset == 0) start_survey(survey);
    Source source = {.rest = text + *offset, .end = text + length};
    advance(&source);
    if (continue_survey(survey, &source, text + pause)) return conclude(survey);
    *offset = (size_t)(source.rest - text) - 1;
    return 0;
}

// Holds for parses on this thread until it is reset with 0.
void tree_sitter_while_assume_dialect(Dialect dialect) { known_dialect = dialect; }

void *tree_sitter_while_external_scanner_create(void) { return ts_calloc(1, sizeof(Scanner)); }

void tree_sitter_while_external_scanner_destroy(void *scanner) { ts_free(scanner); }

unsigned tree_sitter_while_external_scanner_serialize(void *payload, char *buffer) {
    const Scanner *scanner = payload;
    memcpy(buffer, &scanner->at, POSITION_SIZE);
    unsigned size = POSITION_SIZE;
    for (unsigned i = 0; i < scanner->depth; i++) {
        const Frame *frame = &scanner->frames[i];
        buffer[size++] = (char)(frame->kind.construct | frame->kind.ending << 4 | frame->kind.is_exception << 6);
        if (is_block(frame->kind)) continue;
        memcpy(buffer + size, &frame->indent, sizeof frame->indent);
        size += sizeof frame->indent;
    }
    return size;
}

void tree_sitter_while_external_scanner_deserialize(void *payload, const char *buffer, unsigned length) {
    Scanner *scanner = payload;
    memset(&scanner->at, 0, sizeof scanner->at);
    scanner->depth = 0;
    if (length == 0) return;
    memcpy(&scanner->at, buffer, POSITION_SIZE);
    for (unsigned size = POSITION_SIZE; size < length;) {
        Frame *frame = &scanner->frames[scanner->depth++];
        uint8_t bits = (uint8_t)buffer[size++];
        frame->kind = (Kind){bits & 15, bits >> 4 & 3, bits >> 6 & 1};
        if (is_block(frame->kind)) continue;
        memcpy(&frame->indent, buffer + size, sizeof frame->indent);
        size += sizeof frame->indent;
    }
}

bool tree_sitter_while_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
    // Only tree-sitter's error recovery offers both, and this grammar never needs it.
    if (valid[START] && valid[CLOSE]) return false;
    Scan scan = {.scanner = payload, .source = {.lexer = lexer}, .valid = valid};
    look(&scan.source);
    // Tokens without text sit right after the token before them.
    end_token(&scan.source);
    if (!valid[START]) return scan_token(&scan);
    scan.scanner->at.dialect = known_dialect ? known_dialect : survey_file(&scan.source);
    return yield(&scan, START);
}
