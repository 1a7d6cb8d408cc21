// One pass over a whole file that settles its dialect: which keywords it uses as names, and which
// constructs it closes with a word. Deciding this up front keeps the grammar deterministic.

#ifndef WHILE_SURVEY_H
#define WHILE_SURVEY_H

#include "tokens.h"

// Bit `s` is set if the soft keyword with spelling `s` is a name. The flags below come after those.
typedef uint64_t Dialect;

#define DIALECT_FLAG(n) ((Dialect)1 << (SOFT_KEYWORDS + n))
#define SURVEYED DIALECT_FLAG(0)
#define WORD_CLOSES_IF DIALECT_FLAG(1)
#define WORD_CLOSES_LOOP DIALECT_FLAG(2)
#define END_CLOSES_IF DIALECT_FLAG(3)
#define END_CLOSES_LOOP DIALECT_FLAG(4)
// There are more closing words than unbracketed bodies, so bracketed ones have them too.
#define SPARE_IF_WORDS DIALECT_FLAG(5)
#define SPARE_LOOP_WORDS DIALECT_FLAG(6)
#define SPARE_PROC_WORDS DIALECT_FLAG(7)
// `proc p() is begin ... end` has no second `end`.
#define BEGIN_ENDS_PROC DIALECT_FLAG(8)

static inline bool is_name(Dialect dialect, Spelling spelling) {
    return spelling < SOFT_KEYWORDS && (dialect >> spelling & 1);
}

typedef enum { OUTSIDE, AT_NAME, AFTER_NAME, IN_PARAMETERS, BEFORE_BODY } HeaderPart;

typedef struct {
    Dialect names;
    int64_t spelled[SPELLINGS];
    int64_t begins, procs, brace_procs, closed_brace_procs, begin_procs, bare_ifs, bare_loops;
    // `program`, declarations, then `begin`: one `end` serves both.
    bool in_preamble, program_shares_end;

    Token previous;
    bool starts_line;
    // Set after `end if` or `end while`, which is one closing word if the statement stops there.
    Spelling two_words;
    bool in_name_list;
    HeaderPart header;
    int braces_of_proc;
    bool after_brace_proc;
    // A keyword before `[`, which is a name if an assignment sign follows the matching `]`.
    Spelling indexed;
    int squares;
} Survey;

static inline void note_name(Survey *survey, Token token) {
    if (token.spelling < SOFT_KEYWORDS) survey->names |= (Dialect)1 << token.spelling;
}

static inline bool opens_block(Symbol symbol) {
    return symbol == OPEN_PAREN || symbol == OPEN_BRACE || symbol == BEGIN;
}

static inline bool precedes_names(Symbol symbol) {
    return symbol == READ || symbol == VAR || symbol == INT || symbol == ARRAY;
}

static inline void survey_names(Survey *survey, Token token, bool starts_line) {
    Token previous = survey->previous;
    Symbol symbol = token.symbol;
    if (symbol == ASSIGN || symbol == COMPOUND_ASSIGN) {
        note_name(survey, previous);
        if (previous.symbol == CLOSE_SQUARE && survey->squares == 0) note_name(survey, (Token){IDENTIFIER, survey->indexed});
    }
    if (symbol == OPEN_SQUARE && survey->squares++ == 0) {
        survey->indexed = starts_line ? W_OTHER : previous.spelling;
    } else if (symbol == CLOSE_SQUARE && survey->squares > 0) {
        survey->squares--;
    } else if (symbol == SEMICOLON) {
        survey->squares = 0;
    }

    bool expects_name = previous.symbol == COMMA || previous.symbol == OPEN_PAREN || precedes_names(previous.symbol);
    if (survey->in_name_list && expects_name && (!starts_line || previous.symbol == COMMA)) {
        note_name(survey, token);
    } else if (symbol != COMMA) {
        // In `x := read end`, `read` is a value and takes no names.
        survey->in_name_list = precedes_names(symbol) && previous.symbol != ASSIGN;
    }
    if (symbol == SEMICOLON || symbol == ASSIGN || symbol == COMPOUND_ASSIGN) survey->in_name_list = false;
}

static inline void survey_procedures(Survey *survey, Token token) {
    Symbol symbol = token.symbol;
    if (survey->after_brace_proc && token.spelling == W_END) survey->closed_brace_procs++;
    survey->after_brace_proc = false;
    if (survey->braces_of_proc > 0) {
        survey->braces_of_proc += (symbol == OPEN_BRACE) - (symbol == CLOSE_BRACE);
        survey->after_brace_proc = survey->braces_of_proc == 0;
    }

    if (survey->header == AFTER_NAME && symbol != OPEN_PAREN) survey->header = BEFORE_BODY;
    switch (survey->header) {
    case OUTSIDE:
        if (symbol == PROC) survey->header = AT_NAME;
        break;
    case AT_NAME:
        survey->header = OUTSIDE;
        if (symbol != IDENTIFIER && token.spelling >= SOFT_KEYWORDS) break;
        survey->procs++;
        note_name(survey, token);
        survey->header = AFTER_NAME;
        break;
    case AFTER_NAME:
        survey->header = IN_PARAMETERS;
        break;
    case IN_PARAMETERS:
        if (symbol == COMMA || symbol == CLOSE_PAREN) note_name(survey, survey->previous);
        if (symbol == CLOSE_PAREN || symbol == IS || symbol == SEMICOLON) survey->header = BEFORE_BODY;
        break;
    case BEFORE_BODY:
        if (symbol == IS || symbol == JUNK || symbol == NUMBER) break; // `is^1`
        survey->header = OUTSIDE;
        survey->begin_procs += symbol == BEGIN;
        if (symbol == OPEN_BRACE) {
            survey->brace_procs++;
            survey->braces_of_proc = 1;
        }
        break;
    }
}

static inline void survey_bodies(Survey *survey, Token token) {
    Symbol symbol = token.symbol, previous = survey->previous.symbol;
    // Counting words only lets most edits leave the state as it was.
    if (token.spelling < W_EQUALS) survey->spelled[token.spelling]++;
    survey->begins += symbol == BEGIN;
    survey->bare_ifs += previous == THEN && !opens_block(symbol);
    survey->bare_loops += previous == DO && !opens_block(symbol);
    if (symbol == BEGIN && survey->in_preamble && survey->spelled[W_END] + survey->spelled[W_ENDP] >= survey->procs) {
        survey->program_shares_end = true;
    }
    if (symbol == PROGRAM) survey->in_preamble = true;
    else if (symbol == BEGIN || (survey->procs == 0 && (symbol == IF || symbol == WHILE || symbol == FOR))) survey->in_preamble = false;
}

static Dialect conclude(const Survey *survey) {
    Dialect dialect = survey->names | SURVEYED;
    int64_t count[SPELLINGS];
    for (Spelling spelling = 0; spelling < SPELLINGS; spelling++) {
        count[spelling] = is_name(dialect, spelling) ? 0 : survey->spelled[spelling];
    }

    int64_t programs = survey->program_shares_end ? 0 : count[W_PROGRAM];
    int64_t open_procs = survey->procs - survey->brace_procs - count[W_ENDP];
    int64_t ends = count[W_END] - survey->begins - programs - (open_procs > 0 ? open_procs : 0);
    if (survey->begin_procs > 0 && ends < 0 && ends + survey->begin_procs >= 0) {
        dialect |= BEGIN_ENDS_PROC;
        ends += survey->begin_procs;
    }
    if (survey->closed_brace_procs > 0 && ends >= survey->closed_brace_procs) {
        dialect |= SPARE_PROC_WORDS;
        ends -= survey->closed_brace_procs;
    }

    int64_t if_words = count[W_FI] + count[W_ENDIF] + count[W_END_IF];
    int64_t loop_words = count[W_OD] + count[W_DONE] + count[W_ENDWHILE] + count[W_END_LOOP];
    int64_t need_end = (if_words ? 0 : survey->bare_ifs) + (loop_words ? 0 : survey->bare_loops);
    // `program begin ... end end`: the one extra `end` is the program's own.
    if (survey->program_shares_end && ends == 1 && need_end != 1) ends = 0;
    if (if_words > 0 || ends > 0) dialect |= WORD_CLOSES_IF | (if_words ? 0 : END_CLOSES_IF);
    if (loop_words > 0 || ends > 0) dialect |= WORD_CLOSES_LOOP | (loop_words ? 0 : END_CLOSES_LOOP);
    if (if_words ? if_words > survey->bare_ifs : ends > need_end) dialect |= SPARE_IF_WORDS;
    if (loop_words ? loop_words > survey->bare_loops : ends > need_end) dialect |= SPARE_LOOP_WORDS;
    return dialect;
}

static inline void start_survey(Survey *survey) {
    memset(survey, 0, sizeof *survey);
    survey->previous = plain(SEMICOLON);
    survey->starts_line = true;
    survey->two_words = W_END;
    survey->indexed = W_OTHER;
}

// Reads to the end of the text. For text in memory, a `pause` stops it at the first line break from
// there on that is outside a token, and then the result is false.
static inline bool continue_survey(Survey *survey, Source *source, const uint8_t *pause) {
    for (bool spaced = true;; spaced = false) {
        for (; is_blank(source->next) || is_newline(source->next); advance(source)) {
            spaced = true;
            if (!is_newline(source->next)) continue;
            if (pause && source->rest > pause) return false;
            survey->starts_line = true;
        }
        int32_t first = source->next;
        Token token = read_token(source);
        if (first == '-' && token.symbol == SIGN && spaced && source->next == '-' && read_dash_comment(source)) token = plain(COMMENT);
        bool ends_statement = survey->starts_line || token.symbol == SEMICOLON || token.symbol == COMMENT || token.symbol == END_OF_TEXT;
        if (survey->two_words != W_END && ends_statement) {
            survey->spelled[W_END]--;
            survey->spelled[survey->two_words]++;
        }
        survey->two_words = W_END;
        if (token.symbol == END_OF_TEXT) return true;
        if (token.symbol == COMMENT) continue;
        if (survey->previous.spelling == W_END && !survey->starts_line) survey->two_words = end_followed_by(token);
        survey_names(survey, token, survey->starts_line);
        survey_procedures(survey, token);
        survey_bodies(survey, token);
        survey->previous = token;
        survey->starts_line = false;
    }
}

static Dialect survey_file(Source *source) {
    Survey survey;
    start_survey(&survey);
    continue_survey(&survey, source, NULL);
    return conclude(&survey);
}

#endif
