//go:build !purego

#include "textflag.h"

// Both routines take a multiple of four values, and their constants at DX.

#define CONSTANT(i, y) VBROADCASTSD (8*i)(DX), y

// TERM is a step of Horner's rule on Y2, in the variable Y1.
#define TERM(i) CONSTANT(i, Y3); VFMADD213PD Y3, Y1, Y2

#define START \
	MOVQ x_base+0(FP), DI; \
	MOVQ x_len+8(FP), CX; \
	MOVQ constants+24(FP), DX; \
	CONSTANT(0, Y8); \
	CONSTANT(1, Y9); \
	CONSTANT(2, Y10); \
	CONSTANT(3, Y11); \
	CONSTANT(4, Y12); \
	CONSTANT(5, Y13); \
	CONSTANT(6, Y14)

// With x = 2ᵏm, m within √2 of 1 and s = (m − 1)/(m + 1), log x = k log 2 + 2 atanh s.
//
// func logFoursAVX2(x []float64, constants *[17]float64)
TEXT ·logFoursAVX2(SB), NOSPLIT, $0-32
	START
	JMP next

four:
	VMOVUPD     (DI), Y0
	VSUBPD      Y0, Y0, Y6 // carries a NaN through
	VPSUBQ      Y8, Y0, Y0
	VPADDQ      Y9, Y0, Y0
	VPSRLQ      $52, Y0, Y4
	VPOR        Y10, Y4, Y4
	VSUBPD      Y11, Y4, Y4
	VPAND       Y12, Y0, Y0
	VPADDQ      Y8, Y0, Y0
	VADDPD      Y9, Y0, Y5
	VSUBPD      Y9, Y0, Y0
	VDIVPD      Y5, Y0, Y0
	VMULPD      Y0, Y0, Y1
	VMOVAPD     Y14, Y2
	TERM(7)
	TERM(8)
	TERM(9)
	TERM(10)
	TERM(11)
	TERM(12)
	TERM(13)
	TERM(14)
	TERM(15)
	TERM(16)
	VFMADD231PD Y13, Y4, Y6
	VFMADD231PD Y0, Y2, Y6
	VMOVUPD     Y6, (DI)
	ADDQ        $32, DI

next:
	SUBQ $4, CX
	JGE  four
	VZEROUPPER
	RET

// With x = k log 2 + r, exp x is 2ᵏ times Taylor's series at r.
//
// func expFoursAVX2(x []float64, constants *[19]float64)
TEXT ·expFoursAVX2(SB), NOSPLIT, $0-32
	START
	JMP next

four:
	VMOVUPD      (DI), Y1
	VCMPPD       $5, Y8, Y1, Y6 // not below the range
	VMAXPD       Y1, Y8, Y1
	VMOVAPD      Y10, Y4
	VFMADD231PD  Y9, Y1, Y4
	VSUBPD       Y10, Y4, Y5
	VFNMADD231PD Y11, Y5, Y1
	VFNMADD231PD Y12, Y5, Y1
	VMOVAPD      Y13, Y2
	VFMADD213PD  Y14, Y1, Y2
	TERM(7)
	TERM(8)
	TERM(9)
	TERM(10)
	TERM(11)
	TERM(12)
	TERM(13)
	TERM(14)
	TERM(15)
	TERM(16)
	TERM(17)
	TERM(18)
	VPSLLQ       $52, Y4, Y4
	VMULPD       Y4, Y2, Y2
	VANDPD       Y6, Y2, Y2
	VMOVUPD      Y2, (DI)
	ADDQ         $32, DI

next:
	SUBQ $4, CX
	JGE  four
	VZEROUPPER
	RET
