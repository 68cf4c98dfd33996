//go:build !purego

#include "textflag.h"
#include "lanes_amd64.h"

// func dotAVX2(x, y []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), DI
	ZERO4(Y0, Y1, Y2, Y3)
	SUBQ $16, CX
	JL   fours

sixteen:
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VMOVUPD     64(SI), Y6
	VMOVUPD     96(SI), Y7
	VFMADD231PD (DI), Y4, Y0
	VFMADD231PD 32(DI), Y5, Y1
	VFMADD231PD 64(DI), Y6, Y2
	VFMADD231PD 96(DI), Y7, Y3
	ADDQ        $128, SI
	ADDQ        $128, DI
	SUBQ        $16, CX
	JGE         sixteen

	// The low four bits of CX still count what is left.
fours:
	TESTQ       $8, CX
	JZ          four
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VFMADD231PD (DI), Y4, Y0
	VFMADD231PD 32(DI), Y5, Y1
	ADDQ        $64, SI
	ADDQ        $64, DI

four:
	TESTQ       $4, CX
	JZ          rest
	VMOVUPD     (SI), Y4
	VFMADD231PD (DI), Y4, Y2
	ADDQ        $32, SI
	ADDQ        $32, DI

rest:
	FIRST_LANES(CX, X6, Y6, X7, Y7)
	VMASKMOVPD   (SI), Y6, Y4
	VMASKMOVPD   (DI), Y6, Y5
	VFMADD231PD  Y5, Y4, Y3
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, ret+48(FP)
	VZEROUPPER
	RET

// EACH runs one of three steps on the CX elements from index AX = 0, in runs of
// four, two and one.
#define EACH(step4, step2, step1) \
	XORL  AX, AX; \
	MOVQ  CX, DX; \
	ANDQ  $-4, DX; \
	JZ    two; \
	PCALIGN $32; \
four: \
	step4; \
	ADDQ  $4, AX; \
	CMPQ  AX, DX; \
	JL    four; \
two: \
	TESTQ $2, CX; \
	JZ    one; \
	step2; \
	ADDQ  $2, AX; \
one: \
	TESTQ $1, CX; \
	JZ    done; \
	step1; \
done:

#define AXPY(MOV, FMA, a, y) \
	MOV (DI)(AX*8), y; \
	FMA (SI)(AX*8), a, y; \
	MOV y, (DI)(AX*8)

#define AXPY4 AXPY(VMOVUPD, VFMADD231PD, Y0, Y1)
#define AXPY2 AXPY(VMOVUPD, VFMADD231PD, X0, X1)
#define AXPY1 AXPY(VMOVSD, VFMADD231SD, X0, X1)

// func axpyAVX2(a float64, x, y []float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
	VBROADCASTSD a+0(FP), Y0
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	MOVQ         y_base+32(FP), DI
	EACH(AXPY4, AXPY2, AXPY1)
	VZEROUPPER
	RET

#define SCALE(MOV, MUL, a, y) \
	MUL (SI)(AX*8), a, y; \
	MOV y, (DI)(AX*8)

#define SCALE4 SCALE(VMOVUPD, VMULPD, Y0, Y1)
#define SCALE2 SCALE(VMOVUPD, VMULPD, X0, X1)
#define SCALE1 SCALE(VMOVSD, VMULSD, X0, X1)

// func scaleAVX2(dst []float64, a float64, x []float64)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD a+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX
	EACH(SCALE4, SCALE2, SCALE1)
	VZEROUPPER
	RET

#define OVER_ROOT(MOV, DIV, root, y) \
	MOV (SI)(AX*8), y; \
	DIV root, y, y; \
	MOV y, (DI)(AX*8)

#define OVER_ROOT4 VSQRTPD (DI)(AX*8), Y0; OVER_ROOT(VMOVUPD, VDIVPD, Y0, Y1)
#define OVER_ROOT2 VSQRTPD (DI)(AX*8), X0; OVER_ROOT(VMOVUPD, VDIVPD, X0, X1)
#define OVER_ROOT1 VSQRTSD (DI)(AX*8), X0, X0; OVER_ROOT(VMOVSD, VDIVSD, X0, X1)

// func overRootAVX2(x, numerators []float64)
TEXT ·overRootAVX2(SB), NOSPLIT, $0-48
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ numerators_base+24(FP), SI
	EACH(OVER_ROOT4, OVER_ROOT2, OVER_ROOT1)
	VZEROUPPER
	RET

#define ROTATE(MOV, MUL, FMA, FNMA, cos, sin, u, v, newU, newV) \
	MOV  (DI)(AX*8), u; \
	MOV  8(SI)(AX*8), v; \
	MUL  u, cos, newU; \
	MUL  v, cos, newV; \
	FMA  v, sin, newU; \
	FNMA u, sin, newV; \
	MOV  newU, (DI)(AX*8); \
	MOV  newV, (SI)(AX*8)

#define ROTATE4 ROTATE(VMOVUPD, VMULPD, VFMADD231PD, VFNMADD231PD, Y0, Y1, Y2, Y3, Y4, Y5)
#define ROTATE2 ROTATE(VMOVUPD, VMULPD, VFMADD231PD, VFNMADD231PD, X0, X1, X2, X3, X4, X5)
#define ROTATE1 ROTATE(VMOVSD, VMULSD, VFMADD231SD, VFNMADD231SD, X0, X1, X2, X3, X4, X5)

// func rotateAVX2(upper, lower []float64, cos, sin float64)
TEXT ·rotateAVX2(SB), NOSPLIT, $0-64
	MOVQ         upper_base+0(FP), DI
	MOVQ         upper_len+8(FP), CX
	MOVQ         lower_base+24(FP), SI
	VBROADCASTSD cos+48(FP), Y0
	VBROADCASTSD sin+56(FP), Y1
	EACH(ROTATE4, ROTATE2, ROTATE1)
	VZEROUPPER
	RET

#define MOVE(MOV, y) \
	MOV (SI)(AX*8), y; \
	MOV y, (DI)(AX*8)

#define MOVE4 MOVE(VMOVUPD, Y0)
#define MOVE2 MOVE(VMOVUPD, X0)
#define MOVE1 MOVE(VMOVSD, X0)

// func moveAVX2(dst []float64, dstStride int, src []float64, srcStride, rows, columns int)
TEXT ·moveAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dstStride+24(FP), R8
	MOVQ src_base+32(FP), SI
	MOVQ srcStride+56(FP), R9
	MOVQ rows+64(FP), BX
	MOVQ columns+72(FP), CX

row:
	EACH(MOVE4, MOVE2, MOVE1)
	LEAQ (DI)(R8*8), DI
	LEAQ (SI)(R9*8), SI
	DECQ BX
	JG   row
	VZEROUPPER
	RET

// func mulVecAVX2(dst, a []float64, stride int, x []float64)
TEXT ·mulVecAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R10
	MOVQ a_base+24(FP), R11
	MOVQ stride+48(FP), R8
	MOVQ x_base+56(FP), DX
	MOVQ x_len+64(FP), R12
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9
	FIRST_LANES(R12, X6, Y6, X7, Y7)
	ANDQ $-4, R12
	VMASKMOVPD (DX)(R12*8), Y6, Y5
	SUBQ $4, R10
	XORL BX, BX

	// Rows BX … BX+3. The last four may overlap those before.
rows:
	CMPQ    BX, R10
	CMOVQGT R10, BX
	MOVQ    BX, SI
	IMULQ   R8, SI
	ADDQ    R11, SI
	LEAQ    (SI)(R12*8), CX
	START_ROWS(CX, Y5, Y6)
	MOVQ    DX, AX
	CMPQ    SI, CX
	JEQ     sum
	PCALIGN $32

columns:
	VMOVUPD (AX), Y4
	DOT_ROWS(SI, Y4)
	ADDQ    $32, AX
	ADDQ    $32, SI
	CMPQ    SI, CX
	JNE     columns

sum:
	SUM_ROWS
	VMOVUPD Y0, (DI)(BX*8)
	CMPQ    BX, R10
	LEAQ    4(BX), BX
	JL      rows
	VZEROUPPER
	RET
