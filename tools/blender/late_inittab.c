// Preloaded into Blender. Its Mantaflow registers the module `manta` a second time, after Python
// has started, which Python aborts on from 3.12. Debian 13's Blender 4.3 would bake no liquid.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>

int Py_IsInitialized(void) __attribute__((weak));

int PyImport_AppendInittab(const char* name, void* (*make)(void)) {
  if (Py_IsInitialized && Py_IsInitialized() && strncmp(name, "manta", strlen("manta")) == 0) {
    return 0;
  }
  int (*pythons_own)(const char*, void* (*)(void)) = dlsym(RTLD_NEXT, "PyImport_AppendInittab");
  return pythons_own(name, make);
}
