// Rust's standard library takes random numbers from bcryptprimitives.dll, which Windows 10 has and
// Wine 8 lacks. This stands in for it under Wine, and is not part of the package.

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
  return RtlGenRandom(data, (ULONG)size);
}
