#pragma once

// The AMPL Solver Library. Its macros take many common names, and need a pointer called `asl`. So
// no header includes this, and a file that does so puts it last and compiles on its own.

#define NO_STDIO1
#include <nlp.h>
#undef exit
#undef real
