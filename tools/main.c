/* dyno: hands the command line to one of the commands in tools/commands. */
#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "config/command.h"
#include "config/nearest.h"

#define COMMAND(name) extern const Command name##_command;
#include "commands.inc"
#undef COMMAND

static const struct {
    const char *word;
    const Command *command;
} commands[] = {
#define COMMAND(name) {#name, &name##_command},
#include "commands.inc"
#undef COMMAND
};

static void print_help(FILE *out)
{
    fputs("Usage: dyno COMMAND [ARGUMENT]...\n"
          "Work with the cutting forces that a dynamometer measures in milling.\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        int indent = fprintf(out, "  %-9s  ", commands[i].word);
        print_wrapped(commands[i].command->summary, short_string_of("%*s", indent, "").text,
                      HELP_WIDTH, out);
    }
    fputs("\n'dyno help COMMAND' explains a command, 'dyno config --explain' every setting.\n"
          "'dyno --version' shows the version. The daemon that acquires live is dynod.\n",
          out);
}

static const Command *find_command(const char *word, Error *error)
{
    Nearest nearest = {.word = word};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i].word, word) == 0)
            return commands[i].command;
        nearest_offer(&nearest, commands[i].word);
    }
    nearest_offer(&nearest, "help");
    nearest_offer(&nearest, "--version");
    if (word[0] == '-')
        error_set_usage(error, "the command comes before %s: dyno COMMAND [ARGUMENT]...", word);
    else if (nearest.best)
        error_set_usage(error, "unknown command \"%s\"; did you mean \"%s\"?", word, nearest.best);
    else
        error_set_usage(error, "unknown command \"%s\"", word);
    return NULL;
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return 2;
    }

    Error error = {0};
    bool help = asks_for_help(argv[1]);
    if (help && (argc == 2 || asks_for_help(argv[2]))) {
        print_help(stdout);
        return command_finish("dyno", true, &error);
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("dyno " DYNOD_VERSION);
        return command_finish("dyno", true, &error);
    }

    const Command *command = find_command(argv[help ? 2 : 1], &error);
    if (!command)
        return command_finish("dyno", false, &error);
    if (help)
        return command_main(command, 2, (char *[]){argv[2], "--help", NULL});
    return command_main(command, argc - 1, argv + 1);
}
