//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Registers that last throughout.
#define D     R10 // the decoder
#define IN    SI  // the address of the next byte of input
#define POS   DI  // d.out.pos
#define WIDTH R8  // d.rc.width
#define CODE  R9  // d.rc.code
#define STATE R11 // d.state

// Registers for one number. CX, DX, R14 and R15 are scratch.
#define PROBS R12 // its tree
#define NODE  BX  // the place in that tree
#define P     AX  // the node's prob
#define ZERO  R13 // all ones if the latest bit was 0, or else 0

// Between trees, the same registers hold other things.
#define POSITION R15 // the low bits of POS, until the length is decoded
#define DIST     R15 // from then on, the distance less one

// Fields of the decoder.
#define RC(field)    (decoder_rc+field)(D)
#define OUT(field)   (decoder_out+field)(D)
#define PROP(field)  (decoder_properties+field)(D)
#define MODEL(field) (decoder_model+field)(D)
#define DISTS(i)     (decoder_model+model_dists+4*i)(D)

// The sizes of the model's trees, in bytes.
#define LITERAL_SHIFT 9 // 3<<9
#define LENGTH_SHIFT  5 // low and mid
#define SLOT_SHIFT    8
#define NEAR_SHIFT    7

// FILL is rangeDecoder.fill.
#define FILL \
	CMPL WIDTH, $const_minWidth \
	JAE  5(PC)                  \
	SHLL $8, CODE               \
	SHLL $8, WIDTH              \
	MOVB (IN), CODE             \
	INCQ IN

// A bit that steers takes a branch. IF_ONE jumps if the bit under the prob at p is 1.
// Each path then goes on with IS_ZERO or IS_ONE, which need the bound in CX.
#define IF_ONE(p, label) \
	MOVWLZX p, P                \
	FILL                        \
	MOVL    WIDTH, CX           \
	SHRL    $const_probBits, CX \
	IMULL   P, CX               \
	CMPL    CODE, CX            \
	JAE     label

#define IS_ZERO(p) \
	MOVL CX, WIDTH               \
	LEAL -const_adaptBias(P), DX \
	SARL $const_adaptBits, DX    \
	SUBL DX, P                   \
	MOVW P, p

#define IS_ONE(p) \
	SUBL CX, WIDTH            \
	SUBL CX, CODE             \
	MOVL P, DX                \
	SHRL $const_adaptBits, DX \
	SUBL DX, P                \
	MOVW P, p

// The bits of a number take no branch. SPLIT decodes one under P, and leaves the
// carry flag set if it is 0.
#define SPLIT \
	FILL                           \
	MOVL    WIDTH, ZERO            \
	SHRL    $const_probBits, WIDTH \
	IMULL   P, WIDTH               \
	SUBL    WIDTH, ZERO            \
	MOVL    CODE, R14              \
	SUBL    WIDTH, CODE            \
	CMOVLCC ZERO, WIDTH            \
	CMOVLCS R14, CODE

// DESCEND follows SPLIT. It sets ZERO, adapts the prob at p and moves to NODE's child.
#define DESCEND(p) \
	LEAL    -const_adaptBias(P), R14 \
	CMOVLCC P, R14                   \
	SBBL    ZERO, ZERO               \
	SARL    $const_adaptBits, R14    \
	SUBL    R14, P                   \
	MOVW    P, p                     \
	LEAL    1(ZERO)(NODE*2), NODE

#define ROOT \
	MOVL    $1, NODE \
	MOVWLZX 2(PROBS), P

// BIT loads the probs of both children while it decodes, and keeps the right one.
#define BIT \
	MOVWLZX (PROBS)(NODE*4), CX  \
	MOVWLZX 2(PROBS)(NODE*4), DX \
	SPLIT                        \
	CMOVLCC DX, CX               \
	DESCEND((PROBS)(NODE*2))     \
	MOVL    CX, P

#define LAST_BIT \
	SPLIT \
	DESCEND((PROBS)(NODE*2))

// MATCHED_BIT is a step of rangeDecoder.matched, with agree in CX and match in DX.
#define MATCHED_BIT \
	ADDL    DX, DX              \
	MOVL    DX, R15             \
	ANDL    CX, R15             \
	ADDL    CX, R15             \
	ADDL    NODE, R15           \
	MOVWLZX (PROBS)(R15*2), P   \
	SPLIT                       \
	DESCEND((PROBS)(R15*2))     \
	XORL    DX, ZERO            \
	ANDL    ZERO, CX

// ADD_IF_ONE adds weight to DIST, from which it has been left out, if the bit was 1.
#define ADD_IF_ONE(weight) \
	NOTL ZERO         \
	ANDL weight, ZERO \
	ADDL ZERO, DIST

// NEXT_STATE sets STATE to one value after a literal, and to another after a match.
#define NEXT_STATE(afterLiteral, afterMatch) \
	CMPL    STATE, $const_literalStates \
	MOVL    $afterLiteral, STATE        \
	MOVL    $afterMatch, DX             \
	CMOVLCC DX, STATE

// BY_POSITION sets NODE to the index in a table by state and position.
#define BY_POSITION \
	MOVL STATE, NODE \
	SHLL $4, NODE    \
	ADDL POSITION, NODE

// func decodePacketsBMI(d *decoder, outEnd, lastStart int)
TEXT ·decodePacketsBMI(SB), NOSPLIT, $16-24
	MOVQ    d+0(FP), D
	LEAQ    decoder_in(D), IN
	MOVQ    lastStart+16(FP), AX
	ADDQ    IN, AX
	MOVQ    AX, lastIn-8(SP)
	ADDQ    RC(rangeDecoder_pos), IN
	MOVQ    RC(rangeDecoder_width), WIDTH
	MOVQ    RC(rangeDecoder_code), CODE
	MOVQ    OUT(window_pos), POS
	MOVBLZX MODEL(model_state), STATE

	// A match may be copied here if it ends by copyEnd, which may be negative.
	MOVQ    OUT(window_buf+8), AX
	SUBQ    $const_spill, AX
	CMPQ    AX, outEnd+8(FP)
	CMOVQGT outEnd+8(FP), AX
	MOVQ    AX, copyEnd-16(SP)

packet:
	CMPQ POS, outEnd+8(FP)
	JAE  stop
	CMPQ IN, lastIn-8(SP)
	JA   stop
	MOVL POS, POSITION
	ANDL PROP(properties_positionMask), POSITION
	BY_POSITION
	IF_ONE(MODEL(model_isMatch)(NODE*2), notLiteral)
	IS_ZERO(MODEL(model_isMatch)(NODE*2))

	// A literal. The position and the byte before it select its trees.
	MOVQ    OUT(window_buf), R15
	TESTQ   POS, POS
	JZ      firstByte
	MOVBLZX -1(R15)(POS*1), AX

havePrevious:
	MOVL  POS, DX
	SHLL  $8, DX
	ORL   DX, AX
	MOVL  PROP(properties_literalShift), CX
	SHRXL CX, AX, AX
	ANDL  PROP(properties_literalMask), AX
	LEAL  (AX)(AX*2), PROBS
	SHLL  $LITERAL_SHIFT, PROBS
	ADDQ  decoder_literals(D), PROBS
	CMPL  STATE, $const_literalStates
	JAE   matchedLiteral
	ROOT
	BIT
	BIT
	BIT
	BIT
	BIT
	BIT
	BIT
	LAST_BIT

putLiteral:
	MOVQ    OUT(window_buf), AX
	MOVB    NODE, (AX)(POS*1)
	INCQ    POS
	LEAQ    ·afterLiteral(SB), AX
	MOVBLZX (AX)(STATE*1), STATE
	JMP     packet

firstByte:
	MOVBLZX OUT(window_last), AX
	JMP     havePrevious

matchedLiteral:
	// The match before this literal had its distance checked.
	MOVL    DISTS(0), AX
	NOTQ    AX
	MOVQ    OUT(window_lap), DX
	XORL    CX, CX
	ADDQ    POS, AX
	CMOVQMI DX, CX
	ADDQ    CX, AX
	MOVBLZX (R15)(AX*1), DX
	MOVL    $0x100, CX
	MOVL    $1, NODE
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	MATCHED_BIT
	JMP     putLiteral

notLiteral:
	IS_ONE(MODEL(model_isMatch)(NODE*2))
	IF_ONE(MODEL(model_isRep)(STATE*2), repeat)
	IS_ZERO(MODEL(model_isRep)(STATE*2))
	NEXT_STATE(7, 10)
	LEAQ MODEL(model_matchLength), PROBS

length:
	// PROBS is a lengthModel. The length goes to d.pending.
	SHLL $LENGTH_SHIFT, POSITION
	IF_ONE(lengthModel_notLow(PROBS), notLowLength)
	IS_ZERO(lengthModel_notLow(PROBS))
	LEAQ lengthModel_low(PROBS)(POSITION*1), PROBS
	MOVL $(const_minMatch-8), R15

shortLength:
	ROOT
	BIT
	BIT
	LAST_BIT
	ADDL R15, NODE

haveLength:
	// After a match with a new distance the state is 7 or 10, and after a repeat 8 or 11.
	MOVQ NODE, decoder_pending(D)
	MOVL $(1<<7|1<<10), AX
	BTL  STATE, AX
	JCC  latestDistance

	// A new distance. The length selects the tree of its slot.
	SUBL    $const_minMatch, NODE
	MOVL    $3, AX
	CMPL    NODE, AX
	CMOVLHI AX, NODE
	SHLL    $SLOT_SHIFT, NODE
	LEAQ    MODEL(model_slots)(NODE*1), PROBS
	ROOT
	BIT
	BIT
	BIT
	BIT
	BIT
	LAST_BIT
	SUBL    $64, NODE
	MOVL    NODE, DIST
	CMPL    NODE, $const_nearSlot
	JB      haveDistance

	// DIST gets the slot's two top bits, and CX the number that follow.
	MOVL NODE, CX
	SHRL $1, CX
	DECL CX
	ANDL $1, DIST
	ORL  $2, DIST
	CMPL NODE, $const_farSlot
	JB   nearDistance
	SUBL $const_alignBits, CX

directBit:
	FILL
	SHRL    $1, WIDTH
	MOVL    CODE, AX
	SUBL    WIDTH, CODE
	CMOVLCS AX, CODE
	SBBL    ZERO, ZERO
	LEAL    1(ZERO)(DIST*2), DIST
	DECL    CX
	JNZ     directBit

	SHLL $const_alignBits, DIST
	LEAQ MODEL(model_align), PROBS
	ROOT
	BIT
	ADD_IF_ONE($1)
	BIT
	ADD_IF_ONE($2)
	BIT
	ADD_IF_ONE($4)
	LAST_BIT
	ADD_IF_ONE($8)

haveDistance:
	MOVL DISTS(2), AX
	MOVL AX, DISTS(3)
	MOVL DISTS(1), AX
	MOVL AX, DISTS(2)
	MOVL DISTS(0), AX
	MOVL AX, DISTS(1)
	MOVL DIST, DISTS(0)

match:
	// CX is where the match ends, and AX where it comes from.
	CMPL DIST, OUT(window_far)
	JA   leaveMatch
	MOVQ decoder_pending(D), CX
	ADDQ POS, CX
	CMPQ CX, copyEnd-16(SP)
	JGT  leaveMatch
	INCQ DIST
	MOVQ POS, AX
	SUBQ DIST, AX
	JB   earlierLap

copy:
	// From here AX and DX are the addresses to read and write, and BX that of the end.
	MOVQ OUT(window_buf), BX
	ADDQ BX, AX
	LEAQ (BX)(POS*1), DX
	ADDQ CX, BX
	MOVQ CX, POS
	CMPQ DIST, $16
	JB   shortPeriod

stride:
	MOVOU (AX), X0
	MOVOU X0, (DX)
	ADDQ  $16, AX
	ADDQ  $16, DX
	CMPQ  DX, BX
	JB    stride
	JMP   packet

shortPeriod:
	// Each move doubles the period, until a whole stride lies behind DX.
	MOVOU (AX), X0
	MOVOU X0, (DX)
	ADDQ  DIST, DX
	CMPQ  DX, BX
	JAE   packet
	ADDQ  DIST, DIST
	CMPQ  DIST, $16
	JB    shortPeriod
	JMP   stride

earlierLap:
	// The source must end a spill before the ring does. It starts more than a spill
	// after POS, since the ring is that much longer than any distance.
	MOVQ decoder_pending(D), DX
	LEAQ const_spill(AX)(DX*1), DX
	TESTQ DX, DX
	JGT  leaveMatch
	ADDQ OUT(window_lap), AX
	JMI  leaveMatch
	JMP  copy

nearDistance:
	// DX is the weight of each bit in turn, and CX the weight at which to stop.
	SHLXL CX, DIST, DIST
	MOVL  $1, DX
	SHLXL CX, DX, CX
	SHLL  $NEAR_SHIFT, NODE
	LEAQ  MODEL(model_near)(NODE*1), PROBS
	MOVL  $1, NODE

nearBit:
	MOVWLZX (PROBS)(NODE*2), P
	LAST_BIT
	ADD_IF_ONE(DX)
	ADDL    DX, DX
	CMPL    DX, CX
	JB      nearBit
	JMP     haveDistance

notLowLength:
	IS_ONE(lengthModel_notLow(PROBS))
	IF_ONE(lengthModel_notMid(PROBS), highLength)
	IS_ZERO(lengthModel_notMid(PROBS))
	LEAQ lengthModel_mid(PROBS)(POSITION*1), PROBS
	MOVL $const_minMatch, R15
	JMP  shortLength

highLength:
	IS_ONE(lengthModel_notMid(PROBS))
	ADDQ $lengthModel_high, PROBS
	ROOT
	BIT
	BIT
	BIT
	BIT
	BIT
	BIT
	BIT
	LAST_BIT
	ADDL $(const_minMatch+16-256), NODE
	JMP  haveLength

repeat:
	IS_ONE(MODEL(model_isRep)(STATE*2))
	IF_ONE(MODEL(model_notRep0)(STATE*2), olderDistance)
	IS_ZERO(MODEL(model_notRep0)(STATE*2))
	IF_ONE(MODEL(model_isLongRep)(NODE*2), longRepeat)
	IS_ZERO(MODEL(model_isLongRep)(NODE*2))
	NEXT_STATE(9, 11)
	MOVQ $1, decoder_pending(D)

latestDistance:
	MOVL DISTS(0), DIST
	JMP  match

longRepeat:
	IS_ONE(MODEL(model_isLongRep)(NODE*2))
	JMP repeatLength

olderDistance:
	// BX gets the distance that moves to the front.
	IS_ONE(MODEL(model_notRep0)(STATE*2))
	IF_ONE(MODEL(model_notRep1)(STATE*2), notSecond)
	IS_ZERO(MODEL(model_notRep1)(STATE*2))
	MOVL DISTS(1), BX
	JMP  moveOne

notSecond:
	IS_ONE(MODEL(model_notRep1)(STATE*2))
	IF_ONE(MODEL(model_notRep2)(STATE*2), fourth)
	IS_ZERO(MODEL(model_notRep2)(STATE*2))
	MOVL DISTS(2), BX
	JMP  moveTwo

fourth:
	IS_ONE(MODEL(model_notRep2)(STATE*2))
	MOVL DISTS(3), BX
	MOVL DISTS(2), AX
	MOVL AX, DISTS(3)

moveTwo:
	MOVL DISTS(1), AX
	MOVL AX, DISTS(2)

moveOne:
	MOVL DISTS(0), AX
	MOVL AX, DISTS(1)
	MOVL BX, DISTS(0)

repeatLength:
	NEXT_STATE(8, 11)
	LEAQ MODEL(model_repLength), PROBS
	JMP  length

stop:
	MOVQ $0, decoder_pending(D)

leaveMatch:
	LEAQ decoder_in(D), AX
	SUBQ AX, IN
	MOVQ IN, RC(rangeDecoder_pos)
	MOVQ WIDTH, RC(rangeDecoder_width)
	MOVQ CODE, RC(rangeDecoder_code)
	MOVQ POS, OUT(window_pos)
	MOVB STATE, MODEL(model_state)
	RET
