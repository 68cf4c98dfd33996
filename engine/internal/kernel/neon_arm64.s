//go:build !purego

#include "textflag.h"

#define ZERO2(a, b) VEOR a.B16, a.B16, a.B16; VEOR b.B16, b.B16, b.B16
#define ZERO4(a, b, c, d) ZERO2(a, b); ZERO2(c, d)

// FMA2 adds t times two vectors to two sums.
#define FMA2(t, b0, b1, s0, s1) VFMLA b0.D2, t.D2, s0.D2; VFMLA b1.D2, t.D2, s1.D2

// func dotNEON(x, y []float64) float64
TEXT ·dotNEON(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R2
	MOVD y_base+24(FP), R1
	ZERO4(V0, V1, V2, V3)
	LSR  $3, R2, R3
	CBZ  R3, reduce

eight:
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R1), [V8.D2, V9.D2, V10.D2, V11.D2]
	VFMLA  V4.D2, V8.D2, V0.D2
	VFMLA  V5.D2, V9.D2, V1.D2
	VFMLA  V6.D2, V10.D2, V2.D2
	VFMLA  V7.D2, V11.D2, V3.D2
	SUB    $1, R3
	CBNZ   R3, eight

	// Go's assembler has no vector addition of floats, so multiply by 1.
	FMOVD $1.0, F4
	VDUP  V4.D[0], V4.D2
	FMA2(V4, V2, V3, V0, V1)
	VFMLA V1.D2, V4.D2, V0.D2

reduce:
	VDUP  V0.D[1], V1.D2
	FADDD F1, F0
	AND   $7, R2
	CBZ   R2, done

one:
	FMOVD.P 8(R0), F4
	FMOVD.P 8(R1), F5
	FMADDD  F4, F0, F5, F0
	SUB     $1, R2
	CBNZ    R2, one

done:
	FMOVD F0, ret+48(FP)
	RET

// func axpyNEON(a float64, x, y []float64)
TEXT ·axpyNEON(SB), NOSPLIT, $0-56
	FMOVD a+0(FP), F0
	MOVD  x_base+8(FP), R0
	MOVD  x_len+16(FP), R2
	MOVD  y_base+32(FP), R1
	VDUP  V0.D[0], V0.D2
	LSR   $2, R2, R3
	CBZ   R3, rest

four:
	VLD1.P 32(R0), [V1.D2, V2.D2]
	VLD1   (R1), [V3.D2, V4.D2]
	FMA2(V0, V1, V2, V3, V4)
	VST1.P [V3.D2, V4.D2], 32(R1)
	SUB    $1, R3
	CBNZ   R3, four

rest:
	AND $3, R2
	CBZ R2, done

one:
	FMOVD.P 8(R0), F1
	FMOVD   (R1), F2
	FMADDD  F0, F2, F1, F2
	FMOVD.P F2, 8(R1)
	SUB     $1, R2
	CBNZ    R2, one

done:
	RET

// multiplyNEON covers C with tiles of 4 × 12 (4 × 4 at the right edge), whose
// sums stay in V0 … V23 for the whole depth.
//
//	R0, R2    the strip in C and in B     R8   columns left
//	R11, R12  the tile in C and in A      R13  rows left
//	R14, R15  step k in A and in B        R19  steps left
//	R3 … R6   cStride, aRow, aStep and bStride, in bytes

// STRIP runs the tiles of one strip, each with ZERO, STEP for each k, and STORE.
#define STRIP(columns, tile, step, ZERO, STEP, STORE) \
	MOVD R0, R11; \
	MOVD R1, R12; \
	MOVD R7, R13; \
tile: \
	ZERO; \
	MOVD R12, R14; \
	MOVD R2, R15; \
	MOVD R9, R19; \
step: \
	MOVD R14, R20; \
	STEP; \
	ADD  R5, R14; \
	ADD  R6, R15; \
	SUB  $1, R19; \
	CBNZ R19, step; \
	VDUP R10, V30.D2; \
	STORE; \
	ADD  R4<<2, R12; \
	SUB  $4, R13; \
	CBNZ R13, tile; \
	ADD  $(8*columns), R0; \
	ADD  $(8*columns), R2; \
	SUB  $columns, R8

// ROWn adds A's next element, times n columns of B, to a row of sums.
#define ROW4(t, s0, s1) \
	VLD1R (R20), [t.D2]; \
	ADD   R4, R20; \
	FMA2(t, V24, V25, s0, s1)

#define ROW12(t, s0, s1, s2, s3, s4, s5) \
	ROW4(t, s0, s1); \
	FMA2(t, V26, V27, s2, s3); \
	FMA2(t, V28, V29, s4, s5)

// ADDn adds a row of sums, times sign, to C and moves to C's next row.
#define ADD_AT(offset, s0, s1) \
	FLDPQ offset(R11), (F24, F25); \
	FMA2(V30, s0, s1, V24, V25); \
	FSTPQ (F24, F25), offset(R11)

#define ADD4(s0, s1) ADD_AT(0, s0, s1); ADD R3, R11
#define ADD12(s0, s1, s2, s3, s4, s5) ADD_AT(64, s4, s5); ADD_AT(32, s2, s3); ADD4(s0, s1)

#define NARROW_ZERO ZERO4(V0, V1, V2, V3); ZERO4(V4, V5, V6, V7)

#define NARROW_STEP \
	FLDPQ (R15), (F24, F25); \
	ROW4(V30, V0, V1); \
	ROW4(V31, V2, V3); \
	ROW4(V30, V4, V5); \
	ROW4(V31, V6, V7)

#define NARROW_STORE ADD4(V0, V1); ADD4(V2, V3); ADD4(V4, V5); ADD4(V6, V7)

#define WIDE_ZERO \
	NARROW_ZERO; \
	ZERO4(V8, V9, V10, V11); \
	ZERO4(V12, V13, V14, V15); \
	ZERO4(V16, V17, V18, V19); \
	ZERO4(V20, V21, V22, V23)

#define WIDE_STEP \
	FLDPQ (R15), (F24, F25); \
	FLDPQ 32(R15), (F26, F27); \
	FLDPQ 64(R15), (F28, F29); \
	ROW12(V30, V0, V1, V2, V3, V4, V5); \
	ROW12(V31, V6, V7, V8, V9, V10, V11); \
	ROW12(V30, V12, V13, V14, V15, V16, V17); \
	ROW12(V31, V18, V19, V20, V21, V22, V23)

#define WIDE_STORE \
	ADD12(V0, V1, V2, V3, V4, V5); \
	ADD12(V6, V7, V8, V9, V10, V11); \
	ADD12(V12, V13, V14, V15, V16, V17); \
	ADD12(V18, V19, V20, V21, V22, V23)

// func multiplyNEON(p product)
TEXT ·multiplyNEON(SB), NOSPLIT, $0-136
	MOVD p_c_base+0(FP), R0
	MOVD p_a_base+24(FP), R1
	MOVD p_b_base+48(FP), R2
	MOVD p_cStride+72(FP), R3
	MOVD p_aRow+80(FP), R4
	MOVD p_aStep+88(FP), R5
	MOVD p_bStride+96(FP), R6
	MOVD p_m+104(FP), R7
	MOVD p_n+112(FP), R8
	MOVD p_depth+120(FP), R9
	MOVD p_sign+128(FP), R10
	LSL  $3, R3
	LSL  $3, R4
	LSL  $3, R5
	LSL  $3, R6

wide:
	CMP $12, R8
	BLT narrow
	STRIP(12, wideTile, wideStep, WIDE_ZERO, WIDE_STEP, WIDE_STORE)
	B   wide

narrow:
	CBZ R8, done
	STRIP(4, narrowTile, narrowStep, NARROW_ZERO, NARROW_STEP, NARROW_STORE)
	B   narrow

done:
	RET
