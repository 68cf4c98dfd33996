//go:build !purego

#include "textflag.h"

// The four rows of a panel stay in registers from A to R: Y0 … Y3 hold the first
// vector of a strip of columns, Y4 … Y7 the second and Y8 … Y11 the third.
//
//	R15      the panel's first column in R's first row     R8, R9    R's stride, 3 times it
//	BX       the strip in R's first row                    R10, R11  A's stride, 3 times it
//	AX       the strip in A                                R12       the reciprocal pivots
//	SI, DX   step k in the panel's columns and the strip   R13       the band; 0 after the first strip
//	CX       steps left                                    R14       columns left
//
// The frame holds the corner's first three rows, each over its pivot.

#define LOAD(at, a, b, c, d) \
	VMOVUPD at(AX), a; \
	VMOVUPD at(AX)(R10*1), b; \
	VMOVUPD at(AX)(R10*2), c; \
	VMOVUPD at(AX)(R11*1), d

#define ADD_BAND(at, a, b, c, d) \
	VADDPD at(R13), a, a; \
	VADDPD (96+at)(R13), b, b; \
	VADDPD (192+at)(R13), c, c; \
	VADDPD (288+at)(R13), d, d

// ELIMINATE subtracts from the later rows of a vector their multiples of the earlier.
#define ELIMINATE(at, a, b, c, d) \
	VBROADCASTSD 8(SP), Y12; \
	VFNMADD231PD Y12, a, b; \
	VBROADCASTSD 16(SP), Y13; \
	VFNMADD231PD Y13, a, c; \
	VBROADCASTSD 24(SP), Y14; \
	VFNMADD231PD Y14, a, d; \
	VBROADCASTSD 48(SP), Y12; \
	VFNMADD231PD Y12, b, c; \
	VBROADCASTSD 56(SP), Y13; \
	VFNMADD231PD Y13, b, d; \
	VBROADCASTSD 88(SP), Y14; \
	VFNMADD231PD Y14, c, d

// STORE scales a vector by Y12 … Y15. After the last step, DX is at the panel's own rows.
#define STORE(at, a, b, c, d) \
	VMULPD  Y12, a, a; \
	VMULPD  Y13, b, b; \
	VMULPD  Y14, c, c; \
	VMULPD  Y15, d, d; \
	VMOVUPD a, at(DX); \
	VMOVUPD b, at(DX)(R8*1); \
	VMOVUPD c, at(DX)(R8*2); \
	VMOVUPD d, at(DX)(R9*1)

// LATERn applies a macro to the vectors after the first, of n.
#define LATER1(M)
#define LATER2(M) M(32, Y4, Y5, Y6, Y7)
#define LATER3(M) LATER2(M); M(64, Y8, Y9, Y10, Y11)

#define ROW1(at, a, b, c) VBROADCASTSD at(SI), Y15; VFNMADD231PD Y12, Y15, a
#define ROW2(at, a, b, c) ROW1(at, a, b, c); VFNMADD231PD Y13, Y15, b
#define ROW3(at, a, b, c) ROW2(at, a, b, c); VFNMADD231PD Y14, Y15, c

#define FETCH1 VMOVUPD (DX), Y12
#define FETCH2 FETCH1; VMOVUPD 32(DX), Y13
#define FETCH3 FETCH2; VMOVUPD 64(DX), Y14

// PIVOT takes the pivot of row i from a lane, and leaves its inverse in X13. The
// next pivot waits for the division alone, not for the root too.
#define PIVOT(i, lane, row) \
	VPERMPD  $lane, row, Y12; \
	VXORPD   X13, X13, X13; \
	VUCOMISD X13, X12; \
	JLS      indefinite; \
	VMOVSD   one<>(SB), X15; \
	VDIVSD   X12, X15, X13; \
	VSQRTSD  X12, X12, X12; \
	VDIVSD   X12, X15, X12; \
	VMOVSD   X12, (8*i)(R12)

#define MULTIPLES(i, row) \
	VBROADCASTSD X13, Y13; \
	VMULPD       row, Y13, Y14; \
	VMOVUPD      Y14, (32*i)(SP)

#define SUBTRACT(lane, row, from) \
	VPERMPD      $lane, Y14, Y15; \
	VFNMADD231PD Y15, row, from

#define CORNER \
	PIVOT(0, 0x00, Y0); \
	MULTIPLES(0, Y0); \
	SUBTRACT(0x55, Y0, Y1); \
	SUBTRACT(0xaa, Y0, Y2); \
	SUBTRACT(0xff, Y0, Y3); \
	PIVOT(1, 0x55, Y1); \
	MULTIPLES(1, Y1); \
	SUBTRACT(0xaa, Y1, Y2); \
	SUBTRACT(0xff, Y1, Y3); \
	PIVOT(2, 0xaa, Y2); \
	MULTIPLES(2, Y2); \
	SUBTRACT(0xff, Y2, Y3); \
	PIVOT(3, 0xff, Y3)

#define STRIP(LATER, FETCH, ROW, start, step, summed, later, solve) \
	LOAD(0, Y0, Y1, Y2, Y3); \
	LATER(LOAD); \
	TESTQ R13, R13; \
	JZ    start; \
	ADD_BAND(0, Y0, Y1, Y2, Y3); \
	LATER(ADD_BAND); \
start: \
	MOVQ    R15, SI; \
	MOVQ    BX, DX; \
	MOVQ    top+32(FP), CX; \
	TESTQ   CX, CX; \
	JZ      summed; \
	PCALIGN $32; \
step: \
	FETCH; \
	ROW(0, Y0, Y4, Y8); \
	ROW(8, Y1, Y5, Y9); \
	ROW(16, Y2, Y6, Y10); \
	ROW(24, Y3, Y7, Y11); \
	ADDQ R8, SI; \
	ADDQ R8, DX; \
	DECQ CX; \
	JNZ  step; \
summed: \
	TESTQ R13, R13; \
	JZ    later; \
	XORL  R13, R13; \
	CORNER; \
	JMP   solve; \
later: \
	ELIMINATE(0, Y0, Y1, Y2, Y3); \
solve: \
	LATER(ELIMINATE); \
	VBROADCASTSD (R12), Y12; \
	VBROADCASTSD 8(R12), Y13; \
	VBROADCASTSD 16(R12), Y14; \
	VBROADCASTSD 24(R12), Y15; \
	STORE(0, Y0, Y1, Y2, Y3); \
	LATER(STORE)

DATA one<>+0(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8

// func factorPanelAVX2(r []float64, stride, top int, a []float64, aStride int, band *bandTile, reciprocal *[4]float64, columns int) bool
TEXT ·factorPanelAVX2(SB), NOSPLIT, $96-97
	MOVQ r_base+0(FP), R15
	MOVQ stride+24(FP), R8
	MOVQ a_base+40(FP), AX
	MOVQ aStride+64(FP), R10
	MOVQ band+72(FP), R13
	MOVQ reciprocal+80(FP), R12
	MOVQ columns+88(FP), R14
	MOVQ R15, BX
	SHLQ $3, R8
	SHLQ $3, R10
	LEAQ (R8)(R8*2), R9
	LEAQ (R10)(R10*2), R11

strip:
	CMPQ R14, $8
	JL   one
	JEQ  two
	STRIP(LATER3, FETCH3, ROW3, start3, step3, summed3, later3, solve3)
	ADDQ $96, AX
	ADDQ $96, BX
	SUBQ $12, R14
	JG   strip
	JMP  done

two:
	STRIP(LATER2, FETCH2, ROW2, start2, step2, summed2, later2, solve2)
	JMP done

one:
	STRIP(LATER1, FETCH1, ROW1, start1, step1, summed1, later1, solve1)

done:
	MOVB $1, ret+96(FP)
	VZEROUPPER
	RET

indefinite:
	MOVB $0, ret+96(FP)
	VZEROUPPER
	RET
