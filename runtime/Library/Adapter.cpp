#include "fprev/Library/Adapter.h"

#include <dlfcn.h>
#include <filesystem>
#include <link.h>

namespace fprev {

Library::Library(const Arguments &Names, const std::string &Advice) {
  std::string Problem;
  for (const std::string &Name : Names) {
    // Open MPI's plugins, and MKL's, look for their library's symbols.
    Handle = dlopen(Name.c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (Handle)
      return;
    // A file that is there and will not load says more than a missing one.
    std::string Why = dlerror();
    if (Problem.empty() || !Why.starts_with(Name + ": cannot open"))
      Problem = Why;
  }
  throw RunError("cannot load " + Problem + ". " + Advice);
}

void *Library::address(const std::string &Name) const {
  return dlsym(Handle, Name.c_str());
}

std::string Library::path() const {
  link_map *Entry = nullptr;
  dlinfo(Handle, RTLD_DI_LINKMAP, static_cast<void *>(&Entry));
  return std::filesystem::weakly_canonical(Entry->l_name);
}

extern "C" const char *fprev_harness_open(char **Words, const char **Error) {
  static std::string Text;
  Settings Chosen;
  for (; *Words; ++Words) {
    std::string Word = *Words;
    Chosen[Word.substr(0, Word.find('='))] = Word.substr(Word.find('=') + 1);
  }
  try {
    Text = openAdapter(std::move(Chosen)).toJson();
    return Text.c_str();
  } catch (const std::exception &Failure) {
    Text = Failure.what();
    *Error = Text.c_str();
    return nullptr;
  }
}

} // namespace fprev
