//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Registers of both loops. AX and DX are scratch.
#define D      R8 // the decoder
#define POS    R9 // d.pos
#define BITS   BX // the bits below POS
#define N      CX // how many of BITS's low bits are unread
#define STATE0 R10
#define STATE1 R11
#define STATE2 R12

// No state needs a mask: the header's are checked, and the tables lead only to their rows.
#define STATES(i) (decoder_states+4*i)(D)

// BELOW is bitBuffer.below. It takes all of N from POS, and the loop adds back what is left.
#define BELOW \
	LEAQ -const_wordBits(POS), AX     \
	SARQ $3, AX                       \
	ANDL $(const_bitsSize-1), AX      \
	MOVQ decoder_bits(D)(AX*1), BITS  \
	MOVL POS, N                       \
	ANDL $7, N                        \
	ADDL $const_wordBits, N           \
	SUBQ N, POS

// TAKE reads into DX as many bits as the byte at size says.
#define TAKE(size) \
	MOVBLZX size, AX    \
	SUBL    AX, N       \
	SHRXQ   N, BITS, DX \
	BZHIL   AX, DX, DX

#define ROW(field, state) (decoder_literal+field)(D)(state*4)

// LITERAL decodes one literal to offset(DI).
#define LITERAL(state, offset) \
	TAKE(ROW(const_rowBits, state))          \
	MOVBLZX ROW(const_rowSymbol, state), AX  \
	MOVB    AX, offset(DI)                   \
	MOVWLZX ROW(const_rowBase, state), state \
	ADDL    DX, state

#define STATE3 R13

// func literalLoopBMI2(d *decoder, count int)
TEXT ·literalLoopBMI2(SB), NOSPLIT, $0-16
	MOVQ d+0(FP), D
	MOVQ decoder_pos(D), POS
	MOVL STATES(0), STATE0
	MOVL STATES(1), STATE1
	MOVL STATES(2), STATE2
	MOVL STATES(3), STATE3
	LEAQ decoder_literals(D), DI // where the next goes
	MOVQ count+8(FP), SI
	ADDQ DI, SI                  // where they end
	JMP  test

four:
	BELOW
	LITERAL(STATE0, 0)
	LITERAL(STATE1, 1)
	LITERAL(STATE2, 2)
	LITERAL(STATE3, 3)
	ADDQ N, POS
	ADDQ $4, DI

test:
	CMPQ DI, SI
	JB   four

	MOVQ POS, decoder_pos(D)
	MOVL STATE0, STATES(0)
	MOVL STATE1, STATES(1)
	MOVL STATE2, STATES(2)
	MOVL STATE3, STATES(3)
	RET

#define OUT  DI  // the address of d.out[d.written]
#define FROM SI  // the address of d.literals[d.used]
#define L    R14
#define M    R15
#define DIST R13

#define VALUE_ROW(table, field, state) (table+field)(D)(state*8)

// VALUE is valueRow.split.
#define VALUE(table, state, value) \
	TAKE(VALUE_ROW(table, valueRow_bits, state))           \
	MOVBLZX VALUE_ROW(table, valueRow_extra, state), AX    \
	BZHIL   AX, DX, value                                  \
	ADDL    VALUE_ROW(table, valueRow_first, state), value \
	SHRXL   AX, DX, DX                                     \
	MOVWLZX VALUE_ROW(table, valueRow_base, state), state  \
	ADDL    DX, state

// func tripleLoopBMI2(d *decoder) bool
TEXT ·tripleLoopBMI2(SB), NOSPLIT, $16-9
	MOVQ d+0(FP), D
	MOVQ decoder_pos(D), POS
	MOVL STATES(0), STATE0
	MOVL STATES(1), STATE1
	MOVL STATES(2), STATE2
	MOVL (decoder_latest+triple_d)(D), DIST
	MOVQ decoder_out(D), OUT
	MOVQ (decoder_out+8)(D), AX
	LEAQ -const_spill(OUT)(AX*1), AX
	MOVQ AX, lastEnd-8(SP)
	ADDQ decoder_written(D), OUT
	LEAQ decoder_literals(D), FROM
	MOVQ decoder_supplied(D), AX
	ADDQ FROM, AX
	MOVQ AX, literalsEnd-16(SP)
	ADDQ decoder_used(D), FROM
	MOVB $1, ret+8(FP)

	PCALIGN $32

next:
	SUBQ    $1, decoder_left(D)
	JB      done
	BELOW
	VALUE(decoder_l, STATE0, L)
	VALUE(decoder_m, STATE1, M)
	VALUE(decoder_d, STATE2, BITS)
	ADDQ    N, POS
	TESTL   BITS, BITS
	CMOVLNE BITS, DIST

	// The match goes from DX to BX, and comes from CX.
	LEAQ (OUT)(L*1), DX
	LEAQ (DX)(M*1), BX
	CMPQ BX, lastEnd-8(SP)
	JGT  stop // signed, for an empty d.out at address 0
	MOVQ DX, CX
	SUBQ DIST, CX
	JB   stop
	CMPQ CX, decoder_out(D)
	JB   stop
	LEAQ (FROM)(L*1), AX
	CMPQ AX, literalsEnd-16(SP)
	JA   stop

	MOVOU (FROM), X0
	MOVOU X0, (OUT)
	CMPL  L, $16
	JA    moreLiterals

match:
	MOVQ AX, FROM
	MOVQ BX, OUT
	CMPL DIST, $16
	JB   shortPeriod

strides:
	MOVOU (CX), X0
	MOVOU X0, (DX)
	ADDQ  $16, DX
	CMPQ  DX, OUT
	JAE   next
	ADDQ  $16, CX
	JMP   strides

moreLiterals:
	ADDQ  $16, FROM
	ADDQ  $16, OUT
	MOVOU (FROM), X0
	MOVOU X0, (OUT)
	SUBL  $16, L
	CMPL  L, $16
	JA    moreLiterals
	JMP   match

shortPeriod:
	// Each move doubles the period in AX, until a whole stride lies behind DX.
	MOVL DIST, AX

double:
	MOVOU (CX), X0
	MOVOU X0, (DX)
	ADDQ  AX, DX
	CMPQ  DX, OUT
	JAE   next
	ADDL  AX, AX
	CMPL  AX, $16
	JB    double
	JMP   strides

done:
	MOVQ $0, decoder_left(D)
	MOVB $0, ret+8(FP)

stop:
	MOVQ POS, decoder_pos(D)
	MOVL STATE0, STATES(0)
	MOVL STATE1, STATES(1)
	MOVL STATE2, STATES(2)
	MOVL L, (decoder_latest+triple_l)(D)
	MOVL M, (decoder_latest+triple_m)(D)
	MOVL DIST, (decoder_latest+triple_d)(D)
	SUBQ decoder_out(D), OUT
	MOVQ OUT, decoder_written(D)
	LEAQ decoder_literals(D), AX
	SUBQ AX, FROM
	MOVQ FROM, decoder_used(D)
	RET
