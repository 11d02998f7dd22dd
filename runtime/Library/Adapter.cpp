#include "Library/Adapter.h"

#include "Abi/Harness.h"

#include <bit>
#include <dlfcn.h>
#include <filesystem>
#include <iomanip>
#include <link.h>
#include <sstream>

namespace fprev {

Library::Library(const std::vector<std::string> &Names,
                 const std::string &Advice) {
  // Open MPI's plugins, and MKL's, look for their library's symbols.
  constexpr int Mode = RTLD_NOW | RTLD_GLOBAL;
  std::string Problem;
  for (const std::string &Name : Names) {
    Handle = dlopen(Name.c_str(), Mode);
    if (Handle)
      return;
    std::string Why = dlerror();
    // Some libraries leave it to the program to bring libstdc++ or libm.
    Handle =
        dlopen("libstdc++.so.6", Mode) ? dlopen(Name.c_str(), Mode) : nullptr;
    if (Handle)
      return;
    // A file that is there and will not load says more than a missing one.
    std::error_code Ignored;
    if (Name.find('/') != Name.npos && std::filesystem::exists(Name, Ignored))
      throw RunError("cannot load " +
                     (Why.starts_with(Name) ? Why : Name + ": " + Why));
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

std::string fileOf(const void *Symbol) {
  Dl_info Owner = {};
  return dladdr(Symbol, &Owner)
             ? std::filesystem::weakly_canonical(Owner.dli_fname).string()
             : "";
}

/// \p Text as a JSON string. Bytes that are not UTF-8 become U+FFFD.
static std::string jsonString(const std::string &Text) {
  std::ostringstream Json;
  for (size_t Next = 0; Next < Text.size();) {
    auto Lead = uint8_t(Text[Next]);
    size_t Length = 1;
    while (Lead >= 0xc0 && (Text[Next + Length] & 0xc0) == 0x80)
      ++Length;
    if (Lead < ' ' || Lead == '"' || Lead == '\\')
      Json << "\\u" << std::hex << std::setw(4) << std::setfill('0')
           << int(Lead);
    else if (Lead < 0x80 || (Lead >= 0xc2 && Lead <= 0xf4 &&
                             Length == size_t(std::countl_one(Lead))))
      Json << Text.substr(Next, Length);
    else
      Json << "\\ufffd";
    Next += Length;
  }
  return '"' + Json.str() + '"';
}

std::string RoutineInfo::toJson() const {
  std::string Type = jsonString(IsDouble ? "f64" : "f32");
  std::ostringstream Json;
  Json << R"({"version":)" << harness::Version << R"(,"op":)"
       << jsonString(HasY ? "dot" : "sum") << R"(,"type":)" << Type
       << R"(,"result_type":)" << Type << R"(,"length":)"
       << jsonString(Terms ? "fixed" : "argument") << R"(,"n":)" << Terms
       << R"(,"outputs":)" << jsonString(Outputs)
       << R"(,"copies_input":false,"features":[],"square":false,"origin":{)"
       << R"("location":"","compiler":"","flags":[],"cpu":"","offset":0,)"
       << R"("run_with":[],"environment":[],"output":[0,0],"layout":"")"
       << R"(,"kernel":)" << jsonString(Symbol) << R"(,"target":)"
       << jsonString(Target) << R"(,"library":)" << jsonString(Library)
       << R"(,"library_path":)" << jsonString(LibraryPath) << R"(,"core":)"
       << jsonString(Core) << R"(,"threads":)" << Threads << R"(,"shape":[)"
       << Rows << ',' << Columns << R"(],"warnings":[)";
  for (const std::string &Warning : Warnings)
    Json << (&Warning == Warnings.data() ? "" : ",") << jsonString(Warning);
  return Json.str() + "]}}";
}

extern "C" const char *fprev_harness_open(char **Words, const char **Error) {
  static std::string Text;
  Settings Chosen;
  for (; *Words; ++Words) {
    std::string Word = *Words;
    Chosen[Word.substr(0, Word.find('='))] = Word.substr(Word.find('=') + 1);
  }
  try {
    Text = openAdapter(std::move(Chosen));
    return Text.c_str();
  } catch (const std::exception &Failure) {
    Text = Failure.what();
    *Error = Text.c_str();
    return nullptr;
  }
}

} // namespace fprev
