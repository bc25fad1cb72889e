#include "config/command.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "config/nearest.h"

#define MAX_OPTIONS 40

static const Option config_option = {"config", "FILE",
                                     "read settings from FILE; a later file overrides an earlier"};
static const Option set_option = {"set", "KEY=VALUE",
                                  "change one setting, such as cut.rpm=6000; KEY= unsets it"};
static const Option help_option = {"help", NULL, "show this help"};
static const Option version_option = {"version", NULL, "show the version"};

typedef struct {
    size_t count;
    const char **words; /* has room for the whole command line */
} Words;

struct Arguments {
    size_t option_count;
    const Option *options[MAX_OPTIONS];
    const char *values[MAX_OPTIONS];
    size_t first_shortcut, shortcut_count;
    char *flags[MAX_OPTIONS]; /* the short flags among the assignments */
    Words operands, files, assignments;
};

static void add_option(Arguments *arguments, const Option *option)
{
    assert(arguments->option_count < MAX_OPTIONS);
    arguments->options[arguments->option_count++] = option;
}

/* Returns the count of options when there is none of this name. */
static size_t find_option(const Arguments *arguments, const char *name)
{
    size_t index = 0;
    while (index < arguments->option_count && strcmp(arguments->options[index]->name, name) != 0)
        index++;
    return index;
}

static bool takes_recording(const Command *command)
{
    return command->takes_settings && command->operands &&
           (strstr(command->operands, "RECORDING") || strstr(command->operands, "PLAN"));
}

static void add_options(Arguments *arguments, const Command *command)
{
    for (const Option *option = command->options; option && option->name; option++)
        add_option(arguments, option);
    arguments->first_shortcut = arguments->option_count;
    for (const Option *option = shortcut_options; option->name; option++)
        if (takes_recording(command) &&
            find_option(arguments, option->name) == arguments->option_count)
            add_option(arguments, option);
    arguments->shortcut_count = arguments->option_count - arguments->first_shortcut;
    if (command->takes_settings) {
        add_option(arguments, &config_option);
        add_option(arguments, &set_option);
    }
    add_option(arguments, &help_option);
    add_option(arguments, &version_option);
}

static ShortString option_label(const Option *option)
{
    return option->value ? short_string_of("  --%s %s", option->name, option->value)
                         : short_string_of("  --%s", option->name);
}

static void print_help(const Command *command, const Arguments *arguments)
{
    printf("Usage: %s%s%s [OPTION]...\n%s.\n\n", command->name, command->operands ? " " : "",
           command->operands ? command->operands : "", command->summary);

    int indent = 0;
    for (size_t i = 0; i < arguments->option_count; i++)
        indent = MAX(indent, (int)strlen(option_label(arguments->options[i]).text) + 2);
    puts("Options:");
    for (size_t i = 0; i < arguments->option_count; i++) {
        printf("%-*s", indent, option_label(arguments->options[i]).text);
        print_wrapped(arguments->options[i]->help, short_string_of("%*s", indent, "").text,
                      HELP_WIDTH, stdout);
    }

    const char *description = command->description;
    if (description && *description)
        printf("\n%s%s", description, description[strlen(description) - 1] == '\n' ? "" : "\n");
}

static bool refuse_option(const Arguments *arguments, const char *word, const char *name,
                          Error *error)
{
    Nearest nearest = {.word = name};
    for (size_t i = 0; i < arguments->option_count; i++)
        nearest_offer(&nearest, arguments->options[i]->name);
    int length = (int)strcspn(word, "=");
    if (nearest.best)
        return error_set_usage(error, "unknown option %.*s; did you mean --%s?", length, word,
                               nearest.best);
    return error_set_usage(error, "unknown option %.*s", length, word);
}

static void add_word(Words *words, const char *word)
{
    words->words[words->count++] = word;
}

static bool add_shortcut(Arguments *arguments, size_t index, Error *error)
{
    char *flag;
    if (asprintf(&flag, "--%s %s", arguments->options[index]->name, arguments->values[index]) < 0)
        return error_out_of_memory(error);
    add_word(&arguments->assignments, arguments->flags[index] = flag);
    return true;
}

/* Takes the option at argv[*at], and moves on to its value if that is the next word. */
static bool parse_option(Arguments *arguments, int argc, char **argv, int *at, Error *error)
{
    const char *word = argv[*at];
    size_t dashes = strspn(word, "-");
    ShortString name = short_string_of("%.*s", (int)strcspn(word + dashes, "="), word + dashes);
    size_t index = find_option(arguments, name.text);
    if (dashes != 2 || index == arguments->option_count)
        return refuse_option(arguments, word, name.text, error);

    const Option *option = arguments->options[index];
    const char *equals = strchr(word, '=');
    const char *value = equals ? equals + 1 : "";
    if (!option->value && equals)
        return error_set_usage(error, "--%s takes no value", option->name);
    if (option->value && !equals && *at + 1 < argc && strncmp(argv[*at + 1], "--", 2) != 0)
        value = argv[++*at];
    if (option->value && !*value)
        return error_set_usage(error, "--%s needs a value: --%s %s", option->name, option->name,
                               option->value);

    if (option == &config_option)
        add_word(&arguments->files, value);
    else if (option == &set_option)
        add_word(&arguments->assignments, value);
    else if (option->value && arguments->values[index])
        return error_set_usage(error, "--%s is given twice", option->name);
    arguments->values[index] = value;
    return index - arguments->first_shortcut >= arguments->shortcut_count ||
           add_shortcut(arguments, index, error);
}

static bool check_operands(const Command *command, const Words *operands, Error *error)
{
    if (operands->count < command->min_operands)
        return error_set_usage(error, "expected %s", command->operands);
    if (operands->count <= command->max_operands)
        return true;

    const char *extra = operands->words[command->max_operands];
    const char *option = strchr(extra, '=') ? "set" : strstr(extra, ".cfg") ? "config" : NULL;
    if (option && command->takes_settings)
        return error_set_usage(error, "unexpected argument \"%s\"; did you mean --%s %s?", extra,
                               option, extra);
    return error_set_usage(error, "unexpected argument \"%s\"", extra);
}

static bool parse(Arguments *arguments, int argc, char **argv, Error *error)
{
    bool options_ended = false;
    for (int at = 1; at < argc; at++) {
        const char *word = argv[at];
        if (options_ended || word[0] != '-' || !word[1])
            add_word(&arguments->operands, word);
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (!parse_option(arguments, argc, argv, &at, error))
            return false;
    }
    return true;
}

static bool has_word(int argc, char **argv, const char *word)
{
    for (int at = 1; at < argc && strcmp(argv[at], "--") != 0; at++)
        if (strcmp(argv[at], word) == 0)
            return true;
    return false;
}

static bool run(const Command *command, int argc, char **argv, Error *error)
{
    Arguments arguments = {0};
    add_options(&arguments, command);
    /* These two answer whatever else is on the line, as that is when they are needed. */
    if (has_word(argc, argv, "--help") || has_word(argc, argv, "-h")) {
        print_help(command, &arguments);
        return true;
    }
    if (has_word(argc, argv, "--version")) {
        printf("%.*s %s\n", (int)strcspn(command->name, " "), command->name, DYNOD_VERSION);
        return true;
    }

    size_t room = (size_t)argc + 1;
    const char **words = calloc(3 * room, sizeof *words);
    if (!words)
        return error_out_of_memory(error);
    arguments.operands.words = words;
    arguments.files.words = words + room;
    arguments.assignments.words = words + 2 * room;
    if (takes_recording(command))
        shortcuts_note_command(command->name, argc - 1, argv + 1);
    bool done = parse(&arguments, argc, argv, error) &&
                check_operands(command, &arguments.operands, error) &&
                command->run(&arguments, error);
    shortcuts_note_command(NULL, 0, NULL);
    for (size_t i = 0; i < arguments.option_count; i++)
        free(arguments.flags[i]);
    free(words);
    return done;
}

static bool flush_output(Error *error)
{
    if (fflush(stdout) != 0)
        return error_set_errno(error, "cannot write to standard output");
    return !ferror(stdout) || error_set(error, "cannot write to standard output");
}

int command_finish(const char *name, bool done, Error *error)
{
    if (done && flush_output(error))
        return 0;
    log_set_program(name);
    log_error("%s", error->message);
    if (!error->usage)
        return 1;
    fprintf(stderr, "Try '%s --help'.\n", name);
    return 2;
}

int command_main(const Command *command, int argc, char **argv)
{
    log_set_program(command->name);
    Error error = {0};
    return command_finish(command->name, run(command, argc, argv, &error), &error);
}

size_t arguments_operand_count(const Arguments *arguments)
{
    return arguments->operands.count;
}

const char *arguments_operand(const Arguments *arguments, size_t index)
{
    assert(index < arguments->operands.count);
    return arguments->operands.words[index];
}

const char *arguments_option(const Arguments *arguments, const char *name)
{
    size_t index = find_option(arguments, name);
    return index < arguments->option_count ? arguments->values[index] : NULL;
}

bool arguments_number(const Arguments *arguments, const char *name, double min, double max,
                      double *value, Error *error)
{
    const char *text = arguments_option(arguments, name);
    if (!text)
        return true;
    double number;
    if (!number_from_text(text, &number) || number < min || number > max)
        return error_set_usage(error, "--%s must be a number from %s to %s, not \"%s\"", name,
                               short_string_of_number(min).text, short_string_of_number(max).text,
                               text);
    *value = number;
    return true;
}

SettingsLayers arguments_layers(const Arguments *arguments)
{
    return (SettingsLayers){
        .file_count = arguments->files.count,
        .files = arguments->files.words,
        .assignment_count = arguments->assignments.count,
        .assignments = arguments->assignments.words,
    };
}
