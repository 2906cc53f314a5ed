//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The weight of each byte within a vector: 32 down to 1.
DATA weights<>+0(SB)/8, $0x191a1b1c1d1e1f20
DATA weights<>+8(SB)/8, $0x1112131415161718
DATA weights<>+16(SB)/8, $0x090a0b0c0d0e0f10
DATA weights<>+24(SB)/8, $0x0102030405060708
GLOBL weights<>(SB), RODATA|NOPTR, $32

// Each of the first three is a total that is spread over eight 32-bit lanes.
#define SUM     Y0 // the bytes so far
#define WITHIN  Y1 // the bytes, each times its weight within its vector
#define EARLIER Y2 // SUM as it stood before each vector
#define WEIGHTS Y3
#define ONES    Y4 // in 16-bit lanes
#define ZERO    Y5

// ADD_LANES leaves the total of v's lanes in AX.
#define ADD_LANES(v) \
	VMOVDQA      v, Y6         \
	VEXTRACTI128 $1, Y6, X7    \
	VPADDD       X7, X6, X6    \
	VPHADDD      X6, X6, X6    \
	VPHADDD      X6, X6, X6    \
	VMOVD        X6, AX

// func vectorSums(p []byte) (sum, weighted uint32)
TEXT ·vectorSums(SB), NOSPLIT, $0-32
	MOVQ     p_base+0(FP), SI
	MOVQ     p_len+8(FP), DI
	ADDQ     SI, DI
	VPXOR    SUM, SUM, SUM
	VPXOR    WITHIN, WITHIN, WITHIN
	VPXOR    EARLIER, EARLIER, EARLIER
	VPXOR    ZERO, ZERO, ZERO
	VMOVDQU  weights<>(SB), WEIGHTS
	VPCMPEQW ONES, ONES, ONES
	VPSRLW   $15, ONES, ONES
	JMP      test

vector:
	VMOVDQU    (SI), Y6
	VPADDD     SUM, EARLIER, EARLIER
	VPSADBW    ZERO, Y6, Y7
	VPADDD     Y7, SUM, SUM
	VPMADDUBSW WEIGHTS, Y6, Y6
	VPMADDWD   ONES, Y6, Y6
	VPADDD     Y6, WITHIN, WITHIN
	ADDQ       $const_vectorSize, SI

test:
	CMPQ SI, DI
	JB   vector

	// Every vector adds 32 to the weight of all the bytes before it.
	VPSLLD $5, EARLIER, EARLIER
	VPADDD EARLIER, WITHIN, WITHIN
	ADD_LANES(SUM)
	MOVL   AX, sum+24(FP)
	ADD_LANES(WITHIN)
	MOVL   AX, weighted+28(FP)
	VZEROUPPER
	RET

#define FACTORS X4

// FOLD moves the 16 bytes in v on by foldSize, and adds them to those at that place.
#define FOLD(v, offset) \
	MOVO      v, X5              \
	PCLMULQDQ $0x00, FACTORS, v  \
	PCLMULQDQ $0x11, FACTORS, X5 \
	MOVOU     offset(SI), X6     \
	PXOR      X5, v              \
	PXOR      X6, v

// func fold(folded *[foldSize]byte, register uint64, p []byte, factors *[2]uint64)
TEXT ·fold(SB), NOSPLIT, $0-48
	MOVQ  p_base+16(FP), SI
	MOVQ  p_len+24(FP), DI
	ADDQ  SI, DI
	MOVQ  factors+40(FP), AX
	MOVOU (AX), FACTORS
	MOVOU 0(SI), X0
	MOVOU 16(SI), X1
	MOVOU 32(SI), X2
	MOVOU 48(SI), X3
	MOVQ  register+8(FP), X5
	PXOR  X5, X0
	JMP   next

block:
	FOLD(X0, 0)
	FOLD(X1, 16)
	FOLD(X2, 32)
	FOLD(X3, 48)

next:
	ADDQ $const_foldSize, SI
	CMPQ SI, DI
	JB   block

	MOVQ  folded+0(FP), AX
	MOVOU X0, 0(AX)
	MOVOU X1, 16(AX)
	MOVOU X2, 32(AX)
	MOVOU X3, 48(AX)
	RET
