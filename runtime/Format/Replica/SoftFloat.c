/* C has no exact spelling for this kernel's arithmetic, so it is done in
   integers. An operation keeps 126 bits and sets the last if it lost any; to()
   then rounds as if the result had been exact. */
#include <stdint.h>
#include <string.h>
#pragma GCC diagnostic ignored "-Wunused-function"

#if defined(__clang__) ? __clang_major__ >= 17 : __GNUC__ >= 13
typedef __bf16 fprev_bf16;
#else
typedef uint16_t fprev_bf16;
#endif

__extension__ typedef unsigned __int128 u128;
enum { NEAREST, TOWARD_ZERO, UPWARD, DOWNWARD, NEAREST_AWAY, FLUSH = 8 };
enum { IS_ZERO, IS_NUMBER, IS_INFINITE, IS_NAN };
typedef struct {
  int digits, min_exp, max_exp, bytes;
} format;
/* sig * 2^(exp - 125). raw is the exponent that a fused sum may go by. */
typedef struct {
  u128 sig;
  int exp, raw, kind, neg;
} real;

static inline u128 bit(int i) { return (u128)1 << i; }
static inline u128 shift(u128 v, int n) {
  return n > 127 ? v != 0 : v >> n | ((v & (bit(n) - 1)) != 0);
}
static inline real special(int kind, int neg) {
  real r = {0, 0, 0, kind, neg};
  return r;
}
static inline real integer(int neg, u128 v, int exp) {
  real r = special(v ? IS_NUMBER : IS_ZERO, neg);
  int top = 127;
  while (top > 0 && !(v >> top))
    --top;
  r.sig = top <= 125 ? v << (125 - top) : shift(v, top - 125);
  r.exp = r.raw = exp + top;
  return r;
}
static inline real neg(real a) {
  a.neg = !a.neg;
  return a;
}
static inline real magnitude(real a) { return a.neg ? neg(a) : a; }
static inline int smaller(real a, real b) {
  return a.exp != b.exp ? a.exp < b.exp : a.sig < b.sig;
}

/* Rounds to a multiple of 2^quantum. */
static inline real cut(real a, int quantum, int mode) {
  int drop = quantum - a.exp + 125;
  if (a.kind != IS_NUMBER || drop <= 0)
    return a;
  drop = drop > 127 ? 127 : drop;
  u128 kept = a.sig >> drop, rest = a.sig & (bit(drop) - 1);
  int away = mode == NEAREST ? rest + (kept & 1) > bit(drop - 1)
             : mode == NEAREST_AWAY
                 ? rest >= bit(drop - 1)
                 : rest && mode == (a.neg ? DOWNWARD : UPWARD);
  return integer(a.neg, kept + away, quantum);
}
static inline real to(format f, int how, real a) {
  int mode = how & ~FLUSH, e4m3 = f.digits == 4;
  real max = integer(a.neg, bit(f.digits) - 1 - e4m3, f.max_exp - f.digits + 1);
  int scale = how & FLUSH || a.exp > f.min_exp ? a.exp : f.min_exp;
  real r = cut(a, scale - f.digits + 1, mode);
  r.raw = r.exp > f.min_exp ? r.exp : f.min_exp;
  if (r.kind == IS_NUMBER && how & FLUSH && r.exp < f.min_exp)
    return special(IS_ZERO, a.neg);
  if (r.kind == IS_NUMBER && smaller(max, r))
    r = mode == TOWARD_ZERO || mode == (a.neg ? UPWARD : DOWNWARD)
            ? max
            : special(IS_INFINITE, a.neg);
  return e4m3 && r.kind == IS_INFINITE ? special(IS_NAN, 0) : r;
}

static inline real add(int mode, real a, real b) {
  int opposed = a.neg != b.neg;
  if (a.kind != IS_NUMBER || b.kind != IS_NUMBER) {
    if (a.kind == b.kind && opposed)
      return special(a.kind == IS_ZERO ? IS_ZERO : IS_NAN, mode == DOWNWARD);
    return a.kind >= b.kind ? a : b;
  }
  real big = smaller(a, b) ? b : a, small = smaller(a, b) ? a : b;
  u128 part = shift(small.sig << 1, big.exp - small.exp);
  u128 total = opposed ? (big.sig << 1) - part : (big.sig << 1) + part;
  return integer(total ? big.neg : mode == DOWNWARD, total, big.exp - 126);
}
/* Cuts each term to `width` bits below the largest, and adds exactly. The
 * largest exponent counts as `least` or more, unless that is 0. */
static inline real fused(int mode, int width, int cut_mode, int raw, int least,
                         int count, const real *terms) {
  int top = least ? least : -(1 << 20);
  for (int i = 0; i < count; ++i)
    if (terms[i].kind == IS_NUMBER && (raw ? terms[i].raw : terms[i].exp) > top)
      top = raw ? terms[i].raw : terms[i].exp;
  real sum = special(IS_ZERO, mode != DOWNWARD);
  for (int i = 0; i < count; ++i)
    sum =
        add(mode, sum, width ? cut(terms[i], top - width, cut_mode) : terms[i]);
  sum.raw = sum.exp;
  return sum;
}
static inline real mul(real a, real b) {
  int sign = a.neg != b.neg, most = a.kind > b.kind ? a.kind : b.kind;
  if (a.kind == IS_ZERO || b.kind == IS_ZERO)
    return special(most > IS_NUMBER ? IS_NAN : IS_ZERO, sign);
  if (most > IS_NUMBER)
    return special(most, sign);
  u128 ah = a.sig >> 64, bh = b.sig >> 64;
  u128 al = (uint64_t)a.sig, bl = (uint64_t)b.sig;
  u128 low = al * bl, mid = ah * bl + al * bh + (low >> 64);
  u128 top = (ah * bh + (mid >> 64)) << 4 | (uint64_t)mid >> 60;
  real r = integer(sign, top | ((uint64_t)mid << 4 || (uint64_t)low),
                   a.exp + b.exp - 126);
  r.raw = a.raw + b.raw;
  return r;
}
static inline real square(real a) { return mul(a, a); }
/* b is finite and not zero. */
static inline real divide(real a, real b) {
  u128 rest = a.sig, q = 0;
  if (a.kind != IS_NUMBER)
    return special(a.kind, a.neg != b.neg);
  for (int i = 0; i < 127; ++i) {
    q = q << 1 | (rest >= b.sig);
    rest = (q & 1 ? rest - b.sig : rest) << 1;
  }
  return integer(a.neg != b.neg, q | (rest != 0), a.exp - b.exp - 126);
}
/* a is not negative. */
static inline real root(real a) {
  int odd = a.exp & 1;
  u128 digits = a.sig << (1 + odd), r = 0, rest = 0;
  if (a.kind != IS_NUMBER)
    return a;
  for (int i = 0; i < 122; ++i, digits <<= 2) {
    u128 trial = r << 2 | 1;
    rest = rest << 2 | digits >> 126;
    r = r << 1 | (rest >= trial);
    rest -= r & 1 ? trial : 0;
  }
  return integer(0, r | (rest != 0), (a.exp - odd) / 2 - 121);
}

static inline real decode(format f, const void *from) {
  u128 bits = 0, lead = bit(f.digits - 1);
  memcpy(&bits, from, f.bytes);
  int sign = (int)(bits >> (8 * f.bytes - 1));
  int ones = (1 << (8 * f.bytes - f.digits)) - 1;
  int biased = (int)(bits >> (f.digits - 1)) & ones;
  u128 fraction = bits & (lead - 1);
  if (biased == ones && (f.digits != 4 || fraction == lead - 1))
    return special(fraction ? IS_NAN : IS_INFINITE, sign);
  int exp = f.min_exp + (biased ? biased - 1 : 0);
  real r =
      integer(sign, biased ? lead | fraction : fraction, exp - f.digits + 1);
  r.raw = exp;
  return r;
}
/* a is a value of the format. */
static inline void encode(format f, real a, void *into) {
  int stored = f.digits - (f.bytes != 10), sign = 8 * f.bytes - 1;
  int scale = a.exp > f.min_exp ? a.exp : f.min_exp;
  u128 lead = bit(f.digits - 1), digits = 0, biased = 0;
  if (a.kind == IS_NUMBER) {
    digits = a.sig >> (126 - f.digits + scale - a.exp);
    biased = digits < lead ? 0 : scale - f.min_exp + 1;
  } else if (a.kind != IS_ZERO) {
    digits = a.kind == IS_NAN ? 2 * lead - 1 : lead;
    biased = bit(sign - stored) - 1;
  }
  u128 bits =
      (u128)a.neg << sign | biased << stored | (digits & (bit(stored) - 1));
  memcpy(into, &bits, f.bytes);
}
