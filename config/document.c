#include "config/document.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/lines.h"
#include "config/syntax.h"

#define MAX_INCLUDE_DEPTH 8
#define MAX_STRETCHES 512
#define MAX_MEGABYTES 16

/* Consecutive lines of one file, in the text that libconfig is given. */
typedef struct {
    char *name;
    size_t first_line;
    uint64_t first_line_in_file;
} LineRange;

typedef enum {
    FROM_FILE,
    FROM_TEXT,
    FROM_VALUE,
} Provenance;

struct Document {
    Provenance provenance;
    config_t config;
    const char *bare; /* a lone value with no quotes or brackets */
    size_t stretch_count;
    LineRange stretches[MAX_STRETCHES];

    /* While it is being read. */
    Syntax syntax;
    char *text;
    size_t text_size, bytes_read;
};

static const LineRange *stretch_at(const Document *document, size_t line)
{
    const LineRange *stretch = &document->stretches[document->stretch_count - 1];
    while (stretch > document->stretches && stretch->first_line > line)
        stretch--;
    return stretch;
}

static ShortString place_of_line(const Document *document, size_t line)
{
    const LineRange *stretch = stretch_at(document, line);
    if (document->provenance == FROM_VALUE)
        return short_string_of("%s", stretch->name);
    return short_string_of("%s:%" PRIu64, stretch->name,
                           stretch->first_line_in_file + line - stretch->first_line);
}

static bool blame_line(const Document *document, Error *error)
{
    return error_prefix(error, "%s", place_of_line(document, document->syntax.line).text);
}

static bool begin_stretch(Document *document, const char *name, uint64_t line, Error *error)
{
    if (document->stretch_count == MAX_STRETCHES)
        return error_set(error, "%s: more than %d files are included", name, MAX_STRETCHES / 2 - 1);
    char *copy = strdup(name);
    if (!copy)
        return error_out_of_memory(error);
    document->stretches[document->stretch_count++] =
        (LineRange){copy, document->syntax.line + 1, line};
    return true;
}

/* `path` as seen from the file `neighbour`. The caller frees it. */
static char *path_beside(const char *neighbour, const char *path, Error *error)
{
    const char *slash = strrchr(neighbour, '/');
    int folder_length = slash && *path != '/' ? (int)(slash + 1 - neighbour) : 0;
    char *joined;
    if (asprintf(&joined, "%.*s%s", folder_length, neighbour, path) >= 0)
        return joined;
    error_out_of_memory(error);
    return NULL;
}

static bool add_file(Document *document, const char *path, int depth, Error *error);

/* `rest` is what follows "@include" on line `number` of the file `name`. */
static bool add_include(Document *document, char *rest, const char *name, uint64_t number,
                        int depth, Error *error)
{
    char *start = rest + strspn(rest, " \t");
    char *end = *start == '"' ? strchr(start + 1, '"') : NULL;
    const char *after = end ? end + 1 + strspn(end + 1, " \t;") : NULL;
    char *path = NULL;
    if (!after || (*after && *after != '#' && strncmp(after, "//", 2) != 0)) {
        error_set(error, "write @include \"FILE\" on a line of its own, in straight quotes");
    } else if (document->provenance != FROM_FILE) {
        error_set(error, "@include works in a settings file only");
    } else if (depth == MAX_INCLUDE_DEPTH) {
        error_set(error, "@include is nested more than %d deep; does a file include itself?",
                  MAX_INCLUDE_DEPTH);
    } else {
        *end = '\0';
        path = path_beside(name, start + 1, error);
    }
    bool done = path && add_file(document, path, depth + 1, error);
    free(path);
    if (!done)
        return error_prefix(error, "%s:%" PRIu64, name, number);
    return begin_stretch(document, name, number + 1, error);
}

static bool add_line(Document *document, const Line *line, const char *name, int depth,
                     Error *error)
{
    static const char directive[] = "@include";
    document->bytes_read += line->length + 1;
    if (document->bytes_read > (size_t)MAX_MEGABYTES << 20)
        return error_set(error, "%s: settings may take up to %d MB", name, MAX_MEGABYTES);

    char *start = line->text + strspn(line->text, " \t");
    if (!document->syntax.comment_line && strncmp(start, directive, strlen(directive)) == 0)
        return add_include(document, start + strlen(directive), name, line->number, depth, error);
    return syntax_add_line(&document->syntax, line->text, error) || blame_line(document, error);
}

static bool add_stream(Document *document, FILE *file, const char *name, int depth, Error *error)
{
    LineReader *reader = line_reader_create(file, name, error);
    bool good = reader && begin_stretch(document, name, 1, error);
    Line line;
    while (good && (good = line_reader_next(reader, &line, error)) && line.text)
        good = add_line(document, &line, name, depth, error);
    line_reader_destroy(reader);
    /* A comment must not run on into the including file. */
    if (good && document->syntax.comment_line)
        return syntax_finish(&document->syntax, error) || blame_line(document, error);
    return good;
}

static bool add_file(Document *document, const char *path, int depth, Error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set_errno(error, "cannot open the settings file %s", path);
    bool done = add_stream(document, file, path, depth, error);
    fclose(file);
    return done;
}

static bool add_text(Document *document, const char *text, const char *name, Error *error)
{
    FILE *file = fmemopen((char *)text, strlen(text), "r");
    if (!file)
        return error_out_of_memory(error);
    bool done = add_stream(document, file, name, 0, error);
    fclose(file);
    return done;
}

static bool add_value(Document *document, const char *text, const char *name, Error *error)
{
    return begin_stretch(document, name, 1, error) &&
           ((syntax_add_line(&document->syntax, "value =", error) &&
             syntax_add_line(&document->syntax, text, error)) ||
            blame_line(document, error));
}

static bool parse(Document *document, Error *error)
{
    if (!syntax_finish(&document->syntax, error))
        return blame_line(document, error);
    if (fflush(document->syntax.out) != 0 || ferror(document->syntax.out))
        return error_out_of_memory(error);
    if (config_read_string(&document->config, document->text))
        return true;

    /* The syntax is sound by now, which leaves a name that is given twice. */
    document->syntax.line = (size_t)config_error_line(&document->config);
    error_set(error, "%s; give it once, or override it from a second --config",
              config_error_text(&document->config));
    return blame_line(document, error);
}

/* A bare value may hold any character, so it does not pass through the parser. */
static bool set_bare(Document *document, const char *text, Error *error)
{
    double number;
    bool is_true = strcasecmp(text, "true") == 0;
    int type = number_from_text(text, &number)             ? CONFIG_TYPE_FLOAT
               : is_true || strcasecmp(text, "false") == 0 ? CONFIG_TYPE_BOOL
                                                           : CONFIG_TYPE_STRING;
    config_setting_t *node =
        config_setting_add(config_root_setting(&document->config), "value", type);
    if (!node)
        return error_out_of_memory(error);
    if (type == CONFIG_TYPE_FLOAT)
        config_setting_set_float(node, number);
    else if (type == CONFIG_TYPE_BOOL)
        config_setting_set_bool(node, is_true);
    document->bare = text;
    return true;
}

static bool fill(Document *document, const char *text, const char *name, Error *error)
{
    if (document->provenance == FROM_FILE)
        return add_file(document, name, 0, error) && parse(document, error);
    if (document->provenance == FROM_TEXT)
        return add_text(document, text, name, error) && parse(document, error);
    if (!*text || !strchr("\"([{", *text))
        return begin_stretch(document, name, 1, error) && set_bare(document, text, error);
    return add_value(document, text, name, error) && parse(document, error) &&
           (config_setting_length(config_root_setting(&document->config)) == 1 ||
            error_set(error, "%s: each setting needs a --set of its own", name));
}

static Document *create(Provenance provenance, const char *text, const char *name, Error *error)
{
    Document *document = calloc(1, sizeof *document);
    if (!document) {
        error_out_of_memory(error);
        return NULL;
    }
    document->provenance = provenance;
    config_init(&document->config);
    FILE *out = open_memstream(&document->text, &document->text_size);
    document->syntax.out = out;
    bool done = out ? fill(document, text, name, error) : error_out_of_memory(error);
    if (out)
        fclose(out);
    free(document->text);
    if (done)
        return document;
    document_destroy(document);
    return NULL;
}

Document *document_from_file(const char *path, Error *error)
{
    return create(FROM_FILE, "", path, error);
}

Document *document_from_text(const char *text, const char *name, Error *error)
{
    return create(FROM_TEXT, text, name, error);
}

Document *document_from_value(const char *text, const char *name, Error *error)
{
    return create(FROM_VALUE, text, name, error);
}

void document_destroy(Document *document)
{
    if (!document)
        return;
    for (size_t i = 0; i < document->stretch_count; i++)
        free(document->stretches[i].name);
    config_destroy(&document->config);
    free(document);
}

const char *document_file(const Document *document, size_t index)
{
    return document->provenance == FROM_FILE && index < document->stretch_count
               ? document->stretches[index].name
               : NULL;
}

const config_setting_t *document_root(const Document *document)
{
    const config_setting_t *root = config_root_setting(&document->config);
    return document->provenance == FROM_VALUE ? config_setting_get_elem(root, 0) : root;
}

const char *document_text(const Document *document, const config_setting_t *node)
{
    return document->bare ? document->bare : config_setting_get_string(node);
}

ShortString document_place(const Document *document, const config_setting_t *node)
{
    return place_of_line(document, config_setting_source_line(node));
}

char *document_path(const Document *document, const config_setting_t *node, const char *path,
                    Error *error)
{
    const char *file = document->provenance == FROM_FILE
                           ? stretch_at(document, config_setting_source_line(node))->name
                           : "";
    char *relative = path_beside(file, path, error);
    if (!relative || *relative == '/')
        return relative;

    char *folder = getcwd(NULL, 0), *absolute = NULL;
    if (!folder || asprintf(&absolute, "%s/%s", folder, relative) < 0) {
        error_set_errno(error, "cannot find the folder of %s", relative);
        absolute = NULL;
    }
    free(folder);
    free(relative);
    return absolute;
}
