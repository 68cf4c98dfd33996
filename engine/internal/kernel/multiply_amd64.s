//go:build !purego

#include "textflag.h"
#include "lanes_amd64.h"

// Both kernels cover C with tiles one vector high and three wide (two or one at
// the right edge), whose sums stay in registers for the whole depth. They go
// down each strip of columns, so that B's strip stays in the first-level cache.
//
//	R15, BX  the strip in C and in B      R14  columns left
//	DI, AX   the tile in C and in A       R13  rows left
//	SI, DX   step k in A and in B         CX   steps left
//	R8       cStride                      R9, R10   aRow, 3·aRow
//	R11      aStep                        R12  bStride      (all in bytes)

#define LOAD_PRODUCT \
	MOVQ p_c_base+0(FP), R15; \
	MOVQ p_b_base+48(FP), BX; \
	MOVQ p_cStride+72(FP), R8; \
	MOVQ p_aRow+80(FP), R9; \
	MOVQ p_aStep+88(FP), R11; \
	MOVQ p_bStride+96(FP), R12; \
	MOVQ p_n+112(FP), R14; \
	SHLQ $3, R8; \
	SHLQ $3, R9; \
	SHLQ $3, R11; \
	SHLQ $3, R12; \
	LEAQ (R9)(R9*2), R10

// FETCH_TILE asks for the tile of C, which a wide matrix keeps out of cache.
#define FETCH_TILE(lanes, vectors, fetch) \
	MOVQ       DI, SI; \
	MOVL       $lanes, CX; \
fetch: \
	PREFETCHT0 (SI); \
	PREFETCHT0 (4*lanes*vectors)(SI); \
	PREFETCHT0 (8*lanes*vectors-8)(SI); \
	ADDQ       R8, SI; \
	DECL       CX; \
	JNZ        fetch

// STRIP runs the tiles of one strip, each with ZERO, STEP for each k, and STORE.
#define STRIP(lanes, vectors, tile, fetch, step, ZERO, STEP, STORE) \
	MOVQ    R15, DI; \
	MOVQ    p_a_base+24(FP), AX; \
	MOVQ    p_m+104(FP), R13; \
tile: \
	FETCH_TILE(lanes, vectors, fetch); \
	ZERO; \
	MOVQ    AX, SI; \
	MOVQ    BX, DX; \
	MOVQ    p_depth+120(FP), CX; \
	PCALIGN $32; \
step: \
	STEP; \
	ADDQ    R11, SI; \
	ADDQ    R12, DX; \
	DECQ    CX; \
	JNZ     step; \
	STORE; \
	LEAQ    (AX)(R9*lanes), AX; \
	SUBQ    $lanes, R13; \
	JG      tile; \
	ADDQ    $(8*lanes*vectors), R15; \
	ADDQ    $(8*lanes*vectors), BX; \
	SUBQ    $(lanes*vectors), R14

// ROWn adds the element at a, times B's n vectors, to a row of sums.
#define ROW1(a, t, b0, s0) VBROADCASTSD a, t; VFMADD231PD b0, t, s0
#define ROW2(a, t, b0, b1, s0, s1) ROW1(a, t, b0, s0); VFMADD231PD b1, t, s1
#define ROW3(a, t, b0, b1, b2, s0, s1, s2) ROW2(a, t, b0, b1, s0, s1); VFMADD231PD b2, t, s2

// ADDn adds a row of sums, times sign, to C and moves to C's next row.
#define ADD(offset, sign, s) VFMADD213PD offset(DI), sign, s; VMOVUPD s, offset(DI)
#define ADD1(sign, s0) ADD(0, sign, s0); ADDQ R8, DI
#define ADD2(size, sign, s0, s1) ADD(size, sign, s1); ADD1(sign, s0)
#define ADD3(size, sign, s0, s1, s2) ADD((2*size), sign, s2); ADD2(size, sign, s0, s1)

#define Y_ZERO1 ZERO4(Y0, Y1, Y2, Y3)
#define Y_ZERO2 Y_ZERO1; ZERO4(Y4, Y5, Y6, Y7)
#define Y_ZERO3 Y_ZERO2; ZERO4(Y8, Y9, Y10, Y11)

#define Y_STEP1 \
	VMOVUPD (DX), Y12; \
	ROW1((SI), Y15, Y12, Y0); \
	ROW1((SI)(R9*1), Y15, Y12, Y1); \
	ROW1((SI)(R9*2), Y15, Y12, Y2); \
	ROW1((SI)(R10*1), Y15, Y12, Y3)

#define Y_STEP2 \
	VMOVUPD (DX), Y12; \
	VMOVUPD 32(DX), Y13; \
	ROW2((SI), Y15, Y12, Y13, Y0, Y4); \
	ROW2((SI)(R9*1), Y15, Y12, Y13, Y1, Y5); \
	ROW2((SI)(R9*2), Y15, Y12, Y13, Y2, Y6); \
	ROW2((SI)(R10*1), Y15, Y12, Y13, Y3, Y7)

#define Y_STEP3 \
	VMOVUPD (DX), Y12; \
	VMOVUPD 32(DX), Y13; \
	VMOVUPD 64(DX), Y14; \
	ROW3((SI), Y15, Y12, Y13, Y14, Y0, Y4, Y8); \
	ROW3((SI)(R9*1), Y15, Y12, Y13, Y14, Y1, Y5, Y9); \
	ROW3((SI)(R9*2), Y15, Y12, Y13, Y14, Y2, Y6, Y10); \
	ROW3((SI)(R10*1), Y15, Y12, Y13, Y14, Y3, Y7, Y11)

#define Y_STORE1 \
	VBROADCASTSD p_sign+128(FP), Y15; \
	ADD1(Y15, Y0); \
	ADD1(Y15, Y1); \
	ADD1(Y15, Y2); \
	ADD1(Y15, Y3)

#define Y_STORE2 \
	VBROADCASTSD p_sign+128(FP), Y15; \
	ADD2(32, Y15, Y0, Y4); \
	ADD2(32, Y15, Y1, Y5); \
	ADD2(32, Y15, Y2, Y6); \
	ADD2(32, Y15, Y3, Y7)

#define Y_STORE3 \
	VBROADCASTSD p_sign+128(FP), Y15; \
	ADD3(32, Y15, Y0, Y4, Y8); \
	ADD3(32, Y15, Y1, Y5, Y9); \
	ADD3(32, Y15, Y2, Y6, Y10); \
	ADD3(32, Y15, Y3, Y7, Y11)

// MULTIPLY chooses the width of each strip.
#define MULTIPLY(lanes, ZERO1, STEP1, STORE1, ZERO2, STEP2, STORE2, ZERO3, STEP3, STORE3) \
	LOAD_PRODUCT; \
strip: \
	CMPQ R14, $(2*lanes); \
	JL   one; \
	JEQ  two; \
	STRIP(lanes, 3, tile3, fetch3, step3, ZERO3, STEP3, STORE3); \
	JG   strip; \
	JMP  done; \
two: \
	STRIP(lanes, 2, tile2, fetch2, step2, ZERO2, STEP2, STORE2); \
	JMP  done; \
one: \
	STRIP(lanes, 1, tile1, fetch1, step1, ZERO1, STEP1, STORE1); \
done: \
	VZEROUPPER

// func multiplyAVX2(p product)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-136
	MULTIPLY(4, Y_ZERO1, Y_STEP1, Y_STORE1, Y_ZERO2, Y_STEP2, Y_STORE2, Y_ZERO3, Y_STEP3, Y_STORE3)
	RET

#define ZERO8(a, b, c, d, e, f, g, h) \
	VPXORQ a, a, a; \
	VPXORQ b, b, b; \
	VPXORQ c, c, c; \
	VPXORQ d, d, d; \
	VPXORQ e, e, e; \
	VPXORQ f, f, f; \
	VPXORQ g, g, g; \
	VPXORQ h, h, h

#define Z_ZERO1 ZERO8(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
#define Z_ZERO2 Z_ZERO1; ZERO8(Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15)
#define Z_ZERO3 Z_ZERO2; ZERO8(Z16, Z17, Z18, Z19, Z20, Z21, Z22, Z23)

#define Z_STEP1 \
	VMOVUPD (DX), Z24; \
	ROW1((SI), Z31, Z24, Z0); \
	ROW1(8(SI), Z31, Z24, Z1); \
	ROW1(16(SI), Z31, Z24, Z2); \
	ROW1(24(SI), Z31, Z24, Z3); \
	ROW1(32(SI), Z31, Z24, Z4); \
	ROW1(40(SI), Z31, Z24, Z5); \
	ROW1(48(SI), Z31, Z24, Z6); \
	ROW1(56(SI), Z31, Z24, Z7)

#define Z_STEP2 \
	VMOVUPD (DX), Z24; \
	VMOVUPD 64(DX), Z25; \
	ROW2((SI), Z31, Z24, Z25, Z0, Z8); \
	ROW2(8(SI), Z31, Z24, Z25, Z1, Z9); \
	ROW2(16(SI), Z31, Z24, Z25, Z2, Z10); \
	ROW2(24(SI), Z31, Z24, Z25, Z3, Z11); \
	ROW2(32(SI), Z31, Z24, Z25, Z4, Z12); \
	ROW2(40(SI), Z31, Z24, Z25, Z5, Z13); \
	ROW2(48(SI), Z31, Z24, Z25, Z6, Z14); \
	ROW2(56(SI), Z31, Z24, Z25, Z7, Z15)

#define Z_STEP3 \
	VMOVUPD (DX), Z24; \
	VMOVUPD 64(DX), Z25; \
	VMOVUPD 128(DX), Z26; \
	ROW3((SI), Z31, Z24, Z25, Z26, Z0, Z8, Z16); \
	ROW3(8(SI), Z31, Z24, Z25, Z26, Z1, Z9, Z17); \
	ROW3(16(SI), Z31, Z24, Z25, Z26, Z2, Z10, Z18); \
	ROW3(24(SI), Z31, Z24, Z25, Z26, Z3, Z11, Z19); \
	ROW3(32(SI), Z31, Z24, Z25, Z26, Z4, Z12, Z20); \
	ROW3(40(SI), Z31, Z24, Z25, Z26, Z5, Z13, Z21); \
	ROW3(48(SI), Z31, Z24, Z25, Z26, Z6, Z14, Z22); \
	ROW3(56(SI), Z31, Z24, Z25, Z26, Z7, Z15, Z23)

#define Z_STORE1 \
	VBROADCASTSD p_sign+128(FP), Z31; \
	ADD1(Z31, Z0); \
	ADD1(Z31, Z1); \
	ADD1(Z31, Z2); \
	ADD1(Z31, Z3); \
	ADD1(Z31, Z4); \
	ADD1(Z31, Z5); \
	ADD1(Z31, Z6); \
	ADD1(Z31, Z7)

#define Z_STORE2 \
	VBROADCASTSD p_sign+128(FP), Z31; \
	ADD2(64, Z31, Z0, Z8); \
	ADD2(64, Z31, Z1, Z9); \
	ADD2(64, Z31, Z2, Z10); \
	ADD2(64, Z31, Z3, Z11); \
	ADD2(64, Z31, Z4, Z12); \
	ADD2(64, Z31, Z5, Z13); \
	ADD2(64, Z31, Z6, Z14); \
	ADD2(64, Z31, Z7, Z15)

#define Z_STORE3 \
	VBROADCASTSD p_sign+128(FP), Z31; \
	ADD3(64, Z31, Z0, Z8, Z16); \
	ADD3(64, Z31, Z1, Z9, Z17); \
	ADD3(64, Z31, Z2, Z10, Z18); \
	ADD3(64, Z31, Z3, Z11, Z19); \
	ADD3(64, Z31, Z4, Z12, Z20); \
	ADD3(64, Z31, Z5, Z13, Z21); \
	ADD3(64, Z31, Z6, Z14, Z22); \
	ADD3(64, Z31, Z7, Z15, Z23)

// func multiplyAVX512(p product)
TEXT ·multiplyAVX512(SB), NOSPLIT, $0-136
	MULTIPLY(8, Z_ZERO1, Z_STEP1, Z_STORE1, Z_ZERO2, Z_STEP2, Z_STORE2, Z_ZERO3, Z_STEP3, Z_STORE3)
	RET
