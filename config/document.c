#include "config/document.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"
#include "config/syntax.h"

typedef bool WriteSyntax(Syntax *syntax, const char *text, const char *name, Error *error);

struct Document {
    config_t config;
    bool from_file, lone;
    const char *bare; /* a lone value with no quotes or brackets */
    Syntax syntax;
    char *places; /* a TextPlace for each line that libconfig was given */
    size_t places_size;
};

static TextPlace place_of_line(const Document *document, size_t line)
{
    size_t count = document->places_size / sizeof(TextPlace);
    return count ? ((TextPlace *)document->places)[CLAMP(line, 1, count) - 1]
                 : (TextPlace){document->syntax.names[0], 0};
}

static ShortString name_of(TextPlace place)
{
    return place.line ? short_string_of("%s:%" PRIu64, place.name, place.line)
                      : short_string_of("%s", place.name);
}

static bool parse(Document *document, const char *text, Error *error)
{
    if (config_read_string(&document->config, text))
        return true;
    const char *cause = config_error_text(&document->config);
    document->syntax.place = place_of_line(document, (size_t)config_error_line(&document->config));
    return error_set(error, "%s; %s", cause,
                     strstr(cause, "duplicate")
                         ? "give it once, or override it from a second --config"
                         : "write name = value;");
}

static bool close_stream(FILE *stream, Error *error)
{
    bool whole = stream && !ferror(stream);
    return (stream && fclose(stream) == 0 && whole) || error_out_of_memory(error);
}

/* With no `write`, `name` is a file. */
static Document *create(WriteSyntax *write, const char *text, const char *name, Error *error)
{
    Document *document = calloc(1, sizeof *document);
    if (!document) {
        error_out_of_memory(error);
        return NULL;
    }
    config_init(&document->config);
    document->from_file = !write;
    Syntax *syntax = &document->syntax;
    char *prepared = NULL;
    size_t size;
    syntax->out = open_memstream(&prepared, &size);
    syntax->places = open_memstream(&document->places, &document->places_size);
    bool done = syntax->out && syntax->places &&
                (write ? write(syntax, text, name, error) : syntax_write_file(syntax, name, error));
    done = close_stream(syntax->out, error) && done;
    done = close_stream(syntax->places, error) && done;
    done = done && parse(document, prepared, error);
    free(prepared);
    if (done)
        return document;
    if (syntax->place.name)
        error_prefix(error, "%s", name_of(syntax->place).text);
    document_destroy(document);
    return NULL;
}

Document *document_from_file(const char *path, Error *error)
{
    return create(NULL, NULL, path, error);
}

Document *document_from_text(const char *text, const char *name, Error *error)
{
    return create(syntax_write_text, text, name, error);
}

/* A value with no quotes or brackets may hold any character, so only its type is parsed. */
Document *document_from_value(const char *text, const char *name, Error *error)
{
    double number;
    bool bare = !*text || !strchr("\"([{", *text);
    bool typed = syntax_number(text, &number) || strcasecmp(text, "true") == 0 ||
                 strcasecmp(text, "false") == 0;
    Document *document = create(syntax_write_value, bare && !typed ? "word" : text, name, error);
    if (!document)
        return NULL;
    document->lone = true;
    document->bare = bare ? text : NULL;
    if (config_setting_length(config_root_setting(&document->config)) == 1)
        return document;
    error_set(error, "%s: each setting needs a --set of its own", name);
    document_destroy(document);
    return NULL;
}

void document_destroy(Document *document)
{
    if (!document)
        return;
    for (size_t i = 0; i < document->syntax.name_count; i++)
        free(document->syntax.names[i]);
    config_destroy(&document->config);
    free(document->places);
    free(document);
}

const char *document_file(const Document *document, size_t index)
{
    return document->from_file && index < document->syntax.name_count
               ? document->syntax.names[index]
               : NULL;
}

const config_setting_t *document_root(const Document *document)
{
    const config_setting_t *root = config_root_setting(&document->config);
    return document->lone ? config_setting_get_elem(root, 0) : root;
}

const char *document_text(const Document *document, const config_setting_t *node)
{
    return document->bare ? document->bare : config_setting_get_string(node);
}

ShortString document_place(const Document *document, const config_setting_t *node)
{
    return name_of(place_of_line(document, config_setting_source_line(node)));
}

char *document_path(const Document *document, const config_setting_t *node, const char *path,
                    Error *error)
{
    const char *file =
        document->from_file ? place_of_line(document, config_setting_source_line(node)).name : "";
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
