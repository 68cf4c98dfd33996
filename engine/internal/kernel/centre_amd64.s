//go:build !purego

#include "textflag.h"

// LOAD reads four elements of the given size as float64. The last four of a row
// or column may overlap those before, which are then written twice.

#define ROWS(LOAD, size) \
	MOVQ    dst_base+0(FP), DI; \
	MOVQ    dstStride+24(FP), R8; \
	MOVQ    src_base+32(FP), SI; \
	MOVQ    srcStride+56(FP), R9; \
	MOVQ    rows+64(FP), CX; \
	MOVQ    shift_base+72(FP), DX; \
	MOVQ    shift_len+80(FP), BX; \
	SUBQ    $4, BX; \
row: \
	XORL    AX, AX; \
	PCALIGN $32; \
four: \
	LOAD    (SI)(AX*size), Y0; \
	VSUBPD  (DX)(AX*8), Y0, Y0; \
	VMOVUPD Y0, (DI)(AX*8); \
	ADDQ    $4, AX; \
	CMPQ    AX, BX; \
	JL      four; \
	LOAD    (SI)(BX*size), Y0; \
	VSUBPD  (DX)(BX*8), Y0, Y0; \
	VMOVUPD Y0, (DI)(BX*8); \
	LEAQ    (SI)(R9*size), SI; \
	LEAQ    (DI)(R8*8), DI; \
	DECQ    CX; \
	JNZ     row; \
	VZEROUPPER

// A hundred columns are more streams than the processor follows by itself, so
// ask for each column's next block. A prefetch cannot fault.
#define AHEAD 128

#define COLUMNS(LOAD, size) \
	MOVQ       dst_base+0(FP), BX; \
	MOVQ       dstStride+24(FP), R8; \
	MOVQ       src_0_base+32(FP), R10; \
	MOVQ       src_1_base+56(FP), R11; \
	MOVQ       src_2_base+80(FP), R12; \
	MOVQ       src_3_base+104(FP), R13; \
	MOVQ       rows+128(FP), CX; \
	MOVQ       shift_base+136(FP), DX; \
	VMOVUPD    (DX), Y8; \
	SHLQ       $3, R8; \
	LEAQ       (R8)(R8*2), R9; \
	SUBQ       $4, CX; \
	XORL       AX, AX; \
four: \
	CMPQ       AX, CX; \
	CMOVQGT    CX, AX; \
	MOVQ       AX, DI; \
	IMULQ      R8, DI; \
	ADDQ       BX, DI; \
	LOAD       (R10)(AX*size), Y0; \
	LOAD       (R11)(AX*size), Y1; \
	LOAD       (R12)(AX*size), Y2; \
	LOAD       (R13)(AX*size), Y3; \
	PREFETCHT1 (AHEAD*size)(R10)(AX*size); \
	PREFETCHT1 (AHEAD*size)(R11)(AX*size); \
	PREFETCHT1 (AHEAD*size)(R12)(AX*size); \
	PREFETCHT1 (AHEAD*size)(R13)(AX*size); \
	VUNPCKLPD  Y1, Y0, Y4; \
	VUNPCKHPD  Y1, Y0, Y5; \
	VUNPCKLPD  Y3, Y2, Y6; \
	VUNPCKHPD  Y3, Y2, Y7; \
	VPERM2F128 $0x20, Y6, Y4, Y0; \
	VPERM2F128 $0x20, Y7, Y5, Y1; \
	VPERM2F128 $0x31, Y6, Y4, Y2; \
	VPERM2F128 $0x31, Y7, Y5, Y3; \
	VSUBPD     Y8, Y0, Y0; \
	VSUBPD     Y8, Y1, Y1; \
	VSUBPD     Y8, Y2, Y2; \
	VSUBPD     Y8, Y3, Y3; \
	VMOVUPD    Y0, (DI); \
	VMOVUPD    Y1, (DI)(R8*1); \
	VMOVUPD    Y2, (DI)(R8*2); \
	VMOVUPD    Y3, (DI)(R9*1); \
	CMPQ       AX, CX; \
	LEAQ       4(AX), AX; \
	JL         four; \
	VZEROUPPER

// func rows64AVX2(dst []float64, dstStride int, src []float64, srcStride, rows int, shift []float64)
TEXT ·rows64AVX2(SB), NOSPLIT, $0-96
	ROWS(VMOVUPD, 8)
	RET

// func rows32AVX2(dst []float64, dstStride int, src []float32, srcStride, rows int, shift []float64)
TEXT ·rows32AVX2(SB), NOSPLIT, $0-96
	ROWS(VCVTPS2PD, 4)
	RET

// func columns64AVX2(dst []float64, dstStride int, src [4][]float64, rows int, shift []float64)
TEXT ·columns64AVX2(SB), NOSPLIT, $0-160
	COLUMNS(VMOVUPD, 8)
	RET

// func columns32AVX2(dst []float64, dstStride int, src [4][]float32, rows int, shift []float64)
TEXT ·columns32AVX2(SB), NOSPLIT, $0-160
	COLUMNS(VCVTPS2PD, 4)
	RET
