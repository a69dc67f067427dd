// What GCC 13 and 14 call in libstdc++, and Ubuntu 22.04's lacks. With these the wheel can use the
// system's libstdc++; a second one beside NumPy's would corrupt the locales of both.

#include <cxxabi.h>

#include <exception>
#include <ios>
#include <string>

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the ABI's name
extern "C" [[noreturn]] void __cxa_call_terminate(void* exception) noexcept {
  if (exception) abi::__cxa_begin_catch(exception);
  std::terminate();
}

// A new <iostream> names this function, and leaves it to its library to set up std::cout.
void set_up_streams() asm("_ZSt21ios_base_library_initv");
[[gnu::constructor]] void set_up_streams() { static const std::ios_base::Init streams; }

#if _GLIBCXX_RELEASE >= 13
template void std::string::_M_replace_cold(char*, size_type, const char*, size_type, size_type);
template void std::wstring::_M_replace_cold(wchar_t*, size_type, const wchar_t*, size_type,
                                            size_type);
#endif
