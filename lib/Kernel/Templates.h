#ifndef FPREV_LIB_KERNEL_TEMPLATES_H
#define FPREV_LIB_KERNEL_TEMPLATES_H

#include "Kernel/Entry.h"

namespace clang {
class FunctionDecl;
class FunctionTemplateDecl;
class Sema;
} // namespace clang

namespace fprev {

/// Arguments, such as `<float, 32>`, that would make \p Template a kernel. They
/// start with those in \p Given, which is empty or in angle brackets.
std::optional<std::string>
guessTemplateArguments(const clang::FunctionTemplateDecl &Template,
                       const KernelRequest &Request, std::string_view Given);

/// Code to append to a source so that Clang parses \p Names, which are
/// template-ids, without resolving any overloads.
std::string mentionTemplates(const std::vector<std::string> &Names);

/// The specializations that the code from mentionTemplates names.
std::vector<const clang::FunctionDecl *> specializeMentioned(clang::Sema &S);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_TEMPLATES_H
