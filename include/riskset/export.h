/* Marks what the shared library exports. */
#pragma once

#define RISKSET_API __attribute__((visibility("default")))
