// Open MPI unloads its components before LeakSanitizer looks, which leaves their leaks with no name
// to suppress them by. Linked into a program, this keeps them loaded.

extern "C" int dlclose(void* /*module*/) { return 0; }
