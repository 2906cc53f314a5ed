//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define NEXT     R8  // d.next
#define COUNT    R9  // d.count in its low six bits; those above are rubbish
#define IN       SI  // the address of d.in[d.pos]
#define LAST_IN  R10 // the last at which a round may start
#define OUT      DI  // the address of d.out[d.written]
#define LAST_OUT R11 // the last at which a round may start
#define START    R12 // the address of d.out[0]
#define TABLES   R13 // d.tables
#define ENTRY    BX  // of the next literal or length, which is not yet skipped
#define LENGTH   R14
#define DIST     R15
// AX, CX and DX are scratch.

#define BITS(field) (decoder_bitReader+field)(CX)

// REFILL is bitReader.refill. It leaves all 64 bits of NEXT right, though it counts
// fewer. So after a length and a distance there are still enough for LOOK_UP.
#define REFILL \
	SHLXQ COUNT, (IN), AX \
	ORQ   AX, NEXT        \
	MOVL  COUNT, AX       \
	NOTL  AX              \
	ANDL  $0x38, AX       \
	SHRL  $3, AX          \
	ADDQ  AX, IN          \
	ORL   $const_fullBits, COUNT

#define LOOK_UP \
	MOVL NEXT, AX                        \
	ANDL $((1<<const_literalBits)-1), AX \
	MOVL tables_literals(TABLES)(AX*4), ENTRY

// SKIP gets past the bits of the entry e.
#define SKIP(e) \
	SHRXQ e, NEXT, NEXT \
	SUBL  e, COUNT

#define PUT_LITERAL \
	SKIP(ENTRY)                   \
	SHRL $const_valueShift, ENTRY \
	MOVB ENTRY, (OUT)             \
	INCQ OUT

// TAKE_NUMBER is entry.number into n, and SKIP. It destroys e.
#define TAKE_NUMBER(e, n) \
	BZHIQ e, NEXT, n                 \
	SKIP(e)                          \
	SHRL  $8, e                      \
	SHRXQ e, n, n                    \
	SHRL  $(const_valueShift-8), e   \
	ADDL  e, n

// SUBTABLE replaces e, which holds where a subtable starts, with the entry in that.
#define SUBTABLE(e, table, mainBits) \
	MOVL NEXT, AX                          \
	ANDL $((1<<const_maxCodeLength)-1), AX \
	SHRL $mainBits, AX                     \
	ADDL e, AX                             \
	MOVL table(TABLES)(AX*4), e

// func decodeFastBMI2(d *decoder) bool
TEXT ·decodeFastBMI2(SB), NOSPLIT, $0-9
	MOVQ d+0(FP), CX
	MOVQ BITS(bitReader_next), NEXT
	MOVQ BITS(bitReader_count), COUNT
	MOVQ BITS(bitReader_in), IN
	MOVQ BITS(bitReader_in+8), LAST_IN
	LEAQ -const_inputMargin(IN)(LAST_IN*1), LAST_IN
	ADDQ BITS(bitReader_pos), IN
	MOVQ decoder_out(CX), START
	MOVQ (decoder_out+8)(CX), LAST_OUT
	LEAQ -const_outputMargin(START)(LAST_OUT*1), LAST_OUT
	MOVQ decoder_written(CX), OUT
	ADDQ START, OUT
	MOVQ decoder_tables(CX), TABLES
	MOVB $1, ret+8(FP)
	REFILL
	LOOK_UP
	JMP  symbol

	PCALIGN $32

round:
	// NEXT is full, and ENTRY has been looked up.
	CMPQ IN, LAST_IN
	JA   stop
	CMPQ OUT, LAST_OUT
	JA   stop

symbol:
	TESTL $(const_isLiteral|const_isSpecial), ENTRY
	JNZ   notMatch

match:
	TAKE_NUMBER(ENTRY, LENGTH)
	MOVBLZX NEXT, AX // its low distanceBits
	MOVL    tables_distances(TABLES)(AX*4), DX
	TESTL   $const_isSpecial, DX
	JNZ     distanceSubtable

haveDistance:
	TAKE_NUMBER(DX, DIST)
	LOOK_UP
	REFILL

	// CX and DX are the addresses to read and write, and OUT moves to the end.
	MOVQ OUT, CX
	SUBQ DIST, CX
	JB   badDistance
	CMPQ CX, START
	JB   badDistance
	MOVQ OUT, DX
	ADDQ LENGTH, OUT
	CMPL DIST, $16
	JB   shortPeriod

strides:
	MOVOU (CX), X0
	MOVOU X0, (DX)
	MOVOU 16(CX), X0
	MOVOU X0, 16(DX)
	ADDQ  $32, DX
	CMPQ  DX, OUT
	JAE   round
	ADDQ  $32, CX
	JMP   strides

notMatch:
	// Up to three literals, of which only the first can come from a subtable.
	TESTL $const_isSpecial, ENTRY
	JNZ   special
	PUT_LITERAL
	LOOK_UP
	TESTL $const_isLiteral, ENTRY
	JZ    afterLiterals
	PUT_LITERAL
	LOOK_UP
	TESTL $const_isLiteral, ENTRY
	JZ    afterLiterals
	PUT_LITERAL
	LOOK_UP
	REFILL
	JMP   round

afterLiterals:
	REFILL
	TESTL $const_isSpecial, ENTRY
	JZ    match
	JMP   round

special:
	SHRL $const_valueShift, ENTRY
	CMPL ENTRY, $(1<<const_literalBits)
	JB   stop
	SUBTABLE(ENTRY, tables_literals, const_literalBits)
	JMP  symbol

distanceSubtable:
	SHRL $const_valueShift, DX
	SUBTABLE(DX, tables_distances, const_distanceBits)
	JMP  haveDistance

shortPeriod:
	TESTL DIST, DIST
	JZ    noDistance

double:
	// Each move doubles the period, until a whole stride lies behind DX.
	MOVOU (CX), X0
	MOVOU X0, (DX)
	ADDQ  DIST, DX
	CMPQ  DX, OUT
	JAE   round
	ADDL  DIST, DIST
	CMPL  DIST, $16
	JB    double
	JMP   strides

noDistance:
	MOVQ DX, OUT

badDistance:
	MOVB $0, ret+8(FP)

stop:
	MOVQ d+0(FP), CX
	ANDL $63, COUNT
	MOVQ NEXT, BITS(bitReader_next)
	MOVQ COUNT, BITS(bitReader_count)
	SUBQ BITS(bitReader_in), IN
	MOVQ IN, BITS(bitReader_pos)
	SUBQ START, OUT
	MOVQ OUT, decoder_written(CX)
	RET
