//go:build !purego

#include "textflag.h"
#include "lanes_amd64.h"

// In this file SI points to a 4 × 4 block on R's diagonal, DX to the block's
// reciprocal pivots and DI to its part of x. R8 is R's stride in bytes and R9
// three times that.

#define LOAD_ARGUMENTS \
	MOVQ r_base+0(FP), SI; \
	MOVQ stride+24(FP), R8; \
	MOVQ reciprocal_base+32(FP), DX; \
	SHLQ $3, R8; \
	LEAQ (R8)(R8*2), R9

// SPLIT spreads Y0's lanes over X0 … X3.
#define SPLIT \
	VEXTRACTF128 $1, Y0, X2; \
	VUNPCKHPD    X0, X0, X1; \
	VUNPCKHPD    X2, X2, X3

// The four steps of forward substitution on X0 … X3.
#define FORWARD0 \
	VMULSD       (DX), X0, X0

#define FORWARD1 \
	VFNMADD231SD 8(SI), X0, X1; \
	VMULSD       8(DX), X1, X1

#define FORWARD2 \
	VFNMADD231SD 16(SI), X0, X2; \
	VFNMADD231SD 16(SI)(R8*1), X1, X2; \
	VMULSD       16(DX), X2, X2

#define FORWARD3 \
	VFNMADD231SD 24(SI), X0, X3; \
	VFNMADD231SD 24(SI)(R8*1), X1, X3; \
	VFNMADD231SD 24(SI)(R8*2), X2, X3; \
	VMULSD       24(DX), X3, X3

// ELIMINATE subtracts from v the four rows at p, times Y4 … Y7.
#define ELIMINATE(p, v) \
	VFNMADD231PD (p), Y4, v; \
	VFNMADD231PD (p)(R8*1), Y5, v; \
	VFNMADD231PD (p)(R8*2), Y6, v; \
	VFNMADD231PD (p)(R9*1), Y7, v

// func forwardAVX2(r []float64, stride int, reciprocal, x []float64)
TEXT ·forwardAVX2(SB), NOSPLIT, $0-80
	LOAD_ARGUMENTS
	MOVQ x_base+56(FP), DI
	MOVQ x_len+64(FP), CX

	// The up to three elements from R10 on are kept in Y8.
	FIRST_LANES(CX, X9, Y9, X8, Y8)
	MOVQ       CX, AX
	ANDQ       $-4, AX
	LEAQ       (DI)(AX*8), R10
	VMASKMOVPD (R10), Y9, Y8
	ANDQ       $3, CX
	CMPQ       DI, R10
	JEQ        rest

block:
	VMOVSD       (DI), X0
	VMOVSD       8(DI), X1
	VMOVSD       16(DI), X2
	VMOVSD       24(DI), X3
	FORWARD0
	FORWARD1
	FORWARD2
	FORWARD3
	VMOVSD       X0, (DI)
	VMOVSD       X1, 8(DI)
	VMOVSD       X2, 16(DI)
	VMOVSD       X3, 24(DI)
	VBROADCASTSD X0, Y4
	VBROADCASTSD X1, Y5
	VBROADCASTSD X2, Y6
	VBROADCASTSD X3, Y7
	ADDQ         $32, DI
	ADDQ         $32, DX
	LEAQ         32(SI), BX
	LEAQ         32(SI)(R8*4), SI
	MOVQ         DI, AX
	CMPQ         AX, R10
	JEQ          updated
	PCALIGN      $32

update:
	VMOVUPD (AX), Y0
	ELIMINATE(BX, Y0)
	VMOVUPD Y0, (AX)
	ADDQ    $32, AX
	ADDQ    $32, BX
	CMPQ    AX, R10
	JNE     update

updated:
	JCXZQ next
	ELIMINATE(BX, Y8)

next:
	CMPQ DI, R10
	JNE  block

rest:
	VMOVAPD Y8, Y0
	SPLIT
	CMPQ    CX, $1
	JL      done
	FORWARD0
	VMOVSD  X0, (DI)
	JEQ     done
	FORWARD1
	VMOVSD  X1, 8(DI)
	CMPQ    CX, $2
	JEQ     done
	FORWARD2
	VMOVSD  X2, 16(DI)

done:
	VZEROUPPER
	RET

// func backwardAVX2(r []float64, stride int, reciprocal, x []float64)
TEXT ·backwardAVX2(SB), NOSPLIT, $0-80
	LOAD_ARGUMENTS
	MOVQ  x_base+56(FP), R11
	MOVQ  x_len+64(FP), CX
	FIRST_LANES(CX, X9, Y9, X8, Y8)
	MOVQ  CX, AX
	ANDQ  $-4, AX
	LEAQ  (R11)(AX*8), DI
	LEAQ  (DX)(AX*8), DX
	LEAQ  8(R8), BX
	IMULQ AX, BX
	ADDQ  BX, SI

	// Solve for the up to three elements from R10 on, and keep them in Y8.
	MOVQ   DI, R10
	ZERO4(Y4, Y5, Y6, Y8)
	ANDQ   $3, CX
	JZ     next
	VMOVSD (DI), X4
	CMPQ   CX, $2
	JL     first
	VMOVSD 8(DI), X5
	JEQ    second
	VMOVSD       16(DI), X6
	VMULSD       16(DX), X6, X6
	VMOVSD       X6, 16(DI)
	VFNMADD231SD 16(SI)(R8*1), X6, X5
	VFNMADD231SD 16(SI), X6, X4

second:
	VMULSD       8(DX), X5, X5
	VMOVSD       X5, 8(DI)
	VFNMADD231SD 8(SI), X5, X4

first:
	VMULSD      (DX), X4, X4
	VMOVSD      X4, (DI)
	VUNPCKLPD   X5, X4, X8
	VINSERTF128 $1, X6, Y8, Y8
	JMP         next

block:
	// Take the columns from the right, so that only the last step waits for
	// the block before.
	MOVQ R10, AX
	MOVQ R10, BX
	SUBQ DI, BX
	LEAQ (R8*4), R12
	SUBQ R12, SI
	ADDQ SI, BX
	START_ROWS(BX, Y8, Y9)
	CMPQ AX, DI
	JEQ  solve
	PCALIGN $32

gather:
	SUBQ    $32, AX
	SUBQ    $32, BX
	VMOVUPD (AX), Y4
	DOT_ROWS(BX, Y4)
	CMPQ    AX, DI
	JNE     gather

solve:
	SUBQ         $32, SI
	SUBQ         $32, DI
	SUBQ         $32, DX
	SUM_ROWS
	VMOVUPD      (DI), Y4
	VSUBPD       Y0, Y4, Y0
	SPLIT
	VMULSD       24(DX), X3, X3
	VFNMADD231SD 24(SI)(R8*2), X3, X2
	VFNMADD231SD 24(SI)(R8*1), X3, X1
	VFNMADD231SD 24(SI), X3, X0
	VMULSD       16(DX), X2, X2
	VFNMADD231SD 16(SI)(R8*1), X2, X1
	VFNMADD231SD 16(SI), X2, X0
	VMULSD       8(DX), X1, X1
	VFNMADD231SD 8(SI), X1, X0
	VMULSD       (DX), X0, X0
	VUNPCKLPD    X1, X0, X0
	VUNPCKLPD    X3, X2, X2
	VINSERTF128  $1, X2, Y0, Y0
	VMOVUPD      Y0, (DI)

next:
	CMPQ DI, R11
	JNE  block
	VZEROUPPER
	RET

// func solvePanelAVX2(r []float64, stride int, reciprocal []float64, columns int)
TEXT ·solvePanelAVX2(SB), NOSPLIT, $0-64
	LOAD_ARGUMENTS
	MOVQ         columns+56(FP), CX
	VBROADCASTSD (DX), Y4
	VBROADCASTSD 8(DX), Y5
	VBROADCASTSD 16(DX), Y6
	VBROADCASTSD 24(DX), Y7
	VBROADCASTSD 8(SI), Y8
	VBROADCASTSD 16(SI), Y9
	VBROADCASTSD 24(SI), Y10
	VBROADCASTSD 16(SI)(R8*1), Y11
	VBROADCASTSD 24(SI)(R8*1), Y12
	VBROADCASTSD 24(SI)(R8*2), Y13

columns:
	ADDQ         $32, SI
	VMULPD       (SI), Y4, Y0
	VMOVUPD      (SI)(R8*1), Y1
	VMOVUPD      (SI)(R8*2), Y2
	VMOVUPD      (SI)(R9*1), Y3
	VFNMADD231PD Y8, Y0, Y1
	VFNMADD231PD Y9, Y0, Y2
	VFNMADD231PD Y10, Y0, Y3
	VMULPD       Y5, Y1, Y1
	VFNMADD231PD Y11, Y1, Y2
	VFNMADD231PD Y12, Y1, Y3
	VMULPD       Y6, Y2, Y2
	VFNMADD231PD Y13, Y2, Y3
	VMULPD       Y7, Y3, Y3
	VMOVUPD      Y0, (SI)
	VMOVUPD      Y1, (SI)(R8*1)
	VMOVUPD      Y2, (SI)(R8*2)
	VMOVUPD      Y3, (SI)(R9*1)
	SUBQ         $4, CX
	JG           columns
	VZEROUPPER
	RET
