// fprev-cc kahan.cpp -O2 --reveal               refused: no tree describes it
// fprev-cc kahan.cpp -O2 -ffast-math --reveal   the compensation is gone

#include <vector>

float kahan(const std::vector<float> &Terms) {
  float Total = 0;
  float Lost = 0;
  for (float Term : Terms) {
    float Corrected = Term - Lost;
    float Next = Total + Corrected;
    Lost = (Next - Total) - Corrected;
    Total = Next;
  }
  return Total;
}
