#include "Abi/Storage.h"

namespace fprev {

void Storage::applyTo(Geometry &Where) const {
  Where.XStride = ColumnMajor != TransposesX ? Where.Rows : 1;
  Where.YStride = ColumnMajor != TransposesY ? 1 : Where.Columns;
  Where.OutStride = ColumnMajor ? Where.Rows : 1;
}

std::string Storage::describe() const {
  std::string Text = ColumnMajor ? "column-major" : "";
  if (!TransposesX && !TransposesY)
    return Text;
  return Text + (ColumnMajor ? ", " : "") +
         (!TransposesY   ? "x"
          : !TransposesX ? "y"
                         : "x and y") +
         " transposed";
}

} // namespace fprev
