// FIRST_LANES sets mask to ones in the first n&3 of its four lanes. It overwrites AX.
#define FIRST_LANES(n, maskX, maskY, scratchX, scratchY) \
	MOVQ         n, AX; \
	ANDQ         $3, AX; \
	VMOVQ        AX, maskX; \
	VPBROADCASTQ maskX, maskY; \
	MOVL         $0x03020100, AX; \
	VMOVQ        AX, scratchX; \
	VPMOVZXBQ    scratchX, scratchY; \
	VPCMPGTQ     scratchY, maskY, maskY

// SUM_ROWS sets Y0 to the sums of the lanes of Y0, Y1, Y2 and Y3.
#define SUM_ROWS \
	VHADDPD    Y1, Y0, Y0; \
	VHADDPD    Y3, Y2, Y2; \
	VPERM2F128 $0x21, Y2, Y0, Y1; \
	VBLENDPD   $12, Y2, Y0, Y0; \
	VADDPD     Y1, Y0, Y0

#define ZERO4(a, b, c, d) \
	VPXOR a, a, a; \
	VPXOR b, b, b; \
	VPXOR c, c, c; \
	VPXOR d, d, d

// DOT_ROWS adds x times four rows at p to Y0 … Y3. R8 is the stride in bytes,
// and R9 three times that.
#define DOT_ROWS(p, x) \
	VFMADD231PD (p), x, Y0; \
	VFMADD231PD (p)(R8*1), x, Y1; \
	VFMADD231PD (p)(R8*2), x, Y2; \
	VFMADD231PD (p)(R9*1), x, Y3

// START_ROWS sets Y0 … Y3 to x times those lanes of four rows that mask marks.
#define START_ROWS(p, x, mask) \
	VMASKMOVPD (p), mask, Y0; \
	VMASKMOVPD (p)(R8*1), mask, Y1; \
	VMASKMOVPD (p)(R8*2), mask, Y2; \
	VMASKMOVPD (p)(R9*1), mask, Y3; \
	VMULPD     x, Y0, Y0; \
	VMULPD     x, Y1, Y1; \
	VMULPD     x, Y2, Y2; \
	VMULPD     x, Y3, Y3
