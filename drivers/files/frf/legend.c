#include "drivers/files/frf/legend.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/units.h"

#define WORD_BREAKS " \t:=,;\"'[]{}_#%"
#define DEGREE (M_PI / 180)

static const char *const quantity_words[] = {
    [QUANTITY_REAL] = "re|real|realpart|realteil|reale|reh|实部|",
    [QUANTITY_IMAGINARY] =
        "im|imag|imaginary|imagpart|imaginärteil|imaginaerteil|imaginär|imh|虚部|",
    [QUANTITY_MAGNITUDE] =
        "mag|magn|magnitude|amp|ampl|amplitude|abs|modulus|modulo|gain|betrag|幅值|",
    [QUANTITY_PHASE] = "phase|pha|phi|angle|ang|arg|winkel|phasenwinkel|fase|相位|",
    [QUANTITY_OTHER] = "coherence|coh|kohärenz|psd|",
};

static void doubt(FrfLabel *label, Cell word)
{
    label->doubt = short_string_of("%.*s", MIN(word.length, 40), word.text);
}

static void state(FrfLabel *label, double *field, double value, Cell word)
{
    if (*field != 0 && *field != value)
        doubt(label, word);
    *field = value;
}

/* Returns whether the word is a unit. */
static bool take_unit(FrfLabel *label, Cell word)
{
    UnitRatio ratio = ratio_of_text(word);
    if (frequency_unit_hz(word) > 0) {
        state(label, &label->unit_hz, frequency_unit_hz(word), word);
    } else if (cell_is_one_of(word, "deg|degree|degrees|grad|°|º|度|")) {
        state(label, &label->unit_rad, DEGREE, word);
    } else if (cell_is_one_of(word, "rad|radian|radians|")) {
        state(label, &label->unit_rad, 1, word);
    } else if (cell_is_one_of(word, "db|decibel|decibels|")) {
        label->decibels = true;
    } else if (ratio.scale > 0) {
        state(label, &label->ratio.scale, ratio.scale, word);
        label->ratio = ratio;
    } else {
        return false;
    }
    return true;
}

/* Returns whether the word names a quantity. */
static bool take_name(FrfLabel *label, Cell word)
{
    label->lag |= cell_is_one_of(word, "lag|");
    label->angular |= cell_is_one_of(word, "omega|ω|angular|kreisfrequenz|");
    FrfQuantity found =
        word.length > 2 && *word.text == '|' ? QUANTITY_MAGNITUDE : QUANTITY_UNNAMED;
    for (FrfQuantity quantity = QUANTITY_REAL; quantity <= QUANTITY_OTHER; quantity++)
        if (cell_is_one_of(word, quantity_words[quantity]))
            found = quantity;
    /* In "dB re 1 m/N", re is not the real part. */
    if (!found || (label->decibels && found == QUANTITY_REAL))
        return false;
    label->mentions |= 1u << found;
    label->quantity = label->quantity ? label->quantity : found;
    return true;
}

/* Returns whether the word is a name with its unit run on, as in MagdB or PhaseDeg. */
static bool take_run_on(FrfLabel *label, Cell word)
{
    const char *end = word.text + word.length;
    for (const char *split = word.text + 1; split < end; split++)
        if (cell_is_one_of(cell_trimmed(split, end), "db|deg|rad|") &&
            take_name(label, cell_trimmed(word.text, split)))
            return take_unit(label, cell_trimmed(split, end));
    return false;
}

/* "Fx/Fhammer" and "out/in" say what was divided, and are no units. */
static bool is_ratio_of_signals(Cell word, const char *slash)
{
    Cell over = cell_trimmed(word.text, slash);
    return (*over.text == 'F' && over.length > 1 && !unit_find(over)) ||
           cell_is_one_of(over, "out|output|resp|response|dyno|dynamometer|measured|");
}

/* A power or a logarithm of the magnitude. */
static bool is_function_of_magnitude(Cell word)
{
    return cell_is_one_of(word, "log|log10|ln|squared|") ||
           (*word.text == '|' && (cell_ends_with(word, "^2") || cell_ends_with(word, "²")));
}

/* Parentheses and slashes may be part of a unit, as in (m/s^2)/N, or not, as in Real(m/N). */
static void take_word(FrfLabel *label, Cell word, bool of_column, bool bracketed)
{
    const char *start = word.text, *end = start + word.length;
    if (of_column && word.length > 0 && is_function_of_magnitude(word))
        doubt(label, word);
    if (word.length == 0 || take_unit(label, word) || take_name(label, word) ||
        take_run_on(label, word))
        return;
    const char *joint = memchr(start, '(', (size_t)word.length);
    if (joint) {
        take_word(label, cell_trimmed(start, joint), of_column, false);
        take_word(label, cell_trimmed(joint + 1, end - (end[-1] == ')')), of_column, bracketed);
        return;
    }
    if (end[-1] == ')' || end[-1] == '.') {
        take_word(label, cell_trimmed(start, end - 1), of_column, bracketed);
        return;
    }
    joint = memchr(start, '/', (size_t)word.length);
    if (joint && take_unit(label, cell_trimmed(joint + 1, end))) {
        take_name(label, cell_trimmed(start, joint));
        return;
    }
    if (joint && is_ratio_of_signals(word, joint))
        return;
    bool may_be_unit = bracketed || joint || unit_find(word) ||
                       (word.length > 2 && strncasecmp(end - 2, "hz", 2) == 0) ||
                       (label->decibels && is_digit(*start));
    if (of_column && may_be_unit && !cell_is_one_of(word, "-|1|/|re|ref|"))
        doubt(label, word);
}

/* In a note, a unit after a number is that of the number: "Sample rate: 51.2 kHz". */
static void take_words(FrfLabel *label, Cell text, bool of_column)
{
    const size_t longest_word = 64;
    const char *end = text.text + text.length;
    bool after_number = false, bracketed = false;
    for (const char *c = text.text; c < end; c++) {
        size_t length = MIN(strcspn(c, WORD_BREAKS), (size_t)(end - c));
        if (length > 0 && length <= longest_word && (of_column || !after_number))
            take_word(label, cell_trimmed(c, c + length), of_column, bracketed);
        after_number =
            length > 0 ? cell_kind(cell_trimmed(c, c + length)) == CELL_NUMBER : after_number;
        c += length;
        bracketed = c < end && (*c == '[' || (bracketed && *c != ']'));
    }
}

/* Where blanks separate the labels, a unit in brackets belongs to the word before it. */
static void rejoin_units(Cells *cells)
{
    size_t count = 0;
    for (size_t i = 0; i < cells->filled; i++) {
        Cell cell = cells->cells[i], *last = &cells->cells[count - (count > 0)];
        if (count > 0 && cells->filled > FRF_COLUMNS && strchr("[(", *cell.text))
            *last = cell_trimmed(last->text, cell.text + cell.length);
        else
            cells->cells[count++] = cell;
    }
    cells->filled = count;
}

/* Three words may as well be a title, so labels must name something that an FRF has. */
static bool take_labels(FrfLegend *legend, const char *line, char separator)
{
    Cells cells;
    cells_split(line, separator, &cells);
    if (separator == ' ')
        rejoin_units(&cells);
    if (cells.filled != FRF_COLUMNS || cell_ends_with(cells.cells[0], ":"))
        return false;
    FrfLabel alone[FRF_COLUMNS] = {0};
    for (size_t k = 0; k < FRF_COLUMNS; k++) {
        if (cell_kind(cells.cells[k]) == CELL_NUMBER)
            return false;
        take_words(&alone[k], cells.cells[k], true);
    }
    if (alone[0].unit_hz == 0 && !(alone[1].quantity && alone[2].quantity) &&
        !cell_ends_with(cells.cells[0], "]") && !cell_ends_with(cells.cells[2], "]"))
        return false;
    for (size_t k = 0; k < FRF_COLUMNS; k++) {
        FrfLabel *label = &legend->columns[k];
        Cell name = cells.cells[k], inside;
        take_words(label, name, true);
        /* Beside the values, parentheses hold much else, as in Re(H). */
        if (names_take_brackets(&name, &inside) &&
            (cell_is_exactly(inside, "%") || (k == 0 && label->unit_hz == 0 && inside.length > 1)))
            doubt(label, inside);
    }
    return true;
}

/* Other spellings would come apart into words. */
static ShortString with_rad_per_s(const char *line)
{
    static const char *const spellings[] = {"rad_per_sec", "rad_per_s", "rad per s", "rad_sec",
                                            "rad_s",       "radps",     "rad s^-1",  "rad s-1"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        const char *found = strcasestr(line, spellings[i]);
        if (found)
            return short_string_of("%.*srad/s%s", (int)(found - line), line,
                                   found + strlen(spellings[i]));
    }
    return short_string_of("%s", line);
}

void legend_add_line(FrfLegend *legend, const char *line)
{
    ShortString respelt = with_rad_per_s(line + strspn(line, "#% "));
    line = respelt.text;
    for (const char *separator = "\t;, "; *separator; separator++)
        if (take_labels(legend, line, *separator))
            return;
    take_words(&legend->notes, cell_of(line), false);
}

static FrfQuantity quantity_of(const FrfLabel *label)
{
    if (label->quantity == QUANTITY_OTHER)
        return QUANTITY_OTHER;
    return label->decibels        ? QUANTITY_MAGNITUDE
           : label->unit_rad != 0 ? QUANTITY_PHASE
                                  : label->quantity;
}

static bool settle_quantities(const FrfLegend *legend, FrfForm *form, Error *error)
{
    FrfQuantity one = quantity_of(&legend->columns[1]), other = quantity_of(&legend->columns[2]);
    const FrfLabel *notes = &legend->notes;
    if (!one && !other) {
        bool cartesian = notes->mentions >> QUANTITY_IMAGINARY & 1;
        bool phase = notes->mentions >> QUANTITY_PHASE & 1;
        bool magnitude = notes->decibels || notes->mentions >> QUANTITY_MAGNITUDE & 1;
        form->stated = cartesian || phase;
        form->polar = !cartesian && phase;
        form->decibels = form->polar && notes->decibels;
        if (cartesian || (phase ? magnitude : !notes->decibels))
            return true;
    }
    form->stated = true;
    if (one > other) {
        form->first = 2;
        form->second = 1;
    }
    form->polar = MIN(one, other) == QUANTITY_MAGNITUDE && MAX(one, other) == QUANTITY_PHASE;
    form->decibels =
        legend->columns[form->first].decibels ||
        (form->polar && notes->decibels && legend->columns[form->first].ratio.scale == 0);
    return form->polar ||
           (MIN(one, other) == QUANTITY_REAL && MAX(one, other) == QUANTITY_IMAGINARY) ||
           error_set(error, "the columns must be the frequency, and then either real and imaginary "
                            "parts, or magnitude and phase: head them so");
}

static bool refuse_unit(const FrfLabel *label, Error *error)
{
    return error_set(
        error,
        "the unit \"%s\" is not known here, or contradicts another. Head the columns as "
        "in \"Frequency [Hz]\", \"Real [N/N]\", \"Magnitude [dB]\" and \"Phase [deg]\"",
        label->doubt.text);
}

bool legend_settle(const FrfLegend *legend, FrfForm *form, Error *error)
{
    const FrfLabel *frequency = &legend->columns[0], *notes = &legend->notes;
    *form = (FrfForm){.first = 1, .second = 2};
    for (size_t k = 0; k < FRF_COLUMNS; k++)
        if (legend->columns[k].doubt.text[0])
            return refuse_unit(&legend->columns[k], error);
    if (notes->doubt.text[0] && frequency->unit_hz == 0)
        return refuse_unit(notes, error);
    if (frequency->unit_rad != 0 || legend->columns[1].unit_hz != 0 ||
        legend->columns[2].unit_hz != 0)
        return error_set(error, "the first column must be the frequency");
    if (!settle_quantities(legend, form, error))
        return false;

    form->unit_hz = frequency->unit_hz != 0 ? frequency->unit_hz
                    : frequency->angular    ? 1 / (2 * M_PI)
                    : notes->unit_hz != 0   ? notes->unit_hz
                                            : 1;
    const FrfLabel *first = &legend->columns[form->first], *second = &legend->columns[form->second];
    double unit_rad = second->unit_rad != 0 ? second->unit_rad : notes->unit_rad;
    form->unit_rad_stated = unit_rad != 0;
    form->unit_rad = (unit_rad != 0 ? unit_rad : DEGREE) * (second->lag ? -1 : 1);
    form->ratio = first->ratio.scale != 0    ? first->ratio
                  : second->ratio.scale != 0 ? second->ratio
                  : notes->ratio.scale != 0  ? notes->ratio
                                             : (UnitRatio){1, "", ""};
    return second->ratio.scale == 0 || second->ratio.scale == form->ratio.scale ||
           error_set(error, "the real and the imaginary part have different units");
}
