#include <fprev/fprev.h>

#include <iostream>
#include <numeric>

int main() {
  auto Sum = [](std::span<const float> X) {
    return std::accumulate(X.begin(), X.end(), 0.0);
  };
  std::cout << fprev::render(fprev::reveal<float>(Sum, 8));
}
