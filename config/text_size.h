/* The room for a setting that is a text or a path, with its NUL. */
#pragma once

#define SETTING_TEXT_SIZE 512
