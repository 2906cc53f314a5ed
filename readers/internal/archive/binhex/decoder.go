package binhex

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Each character stands for six bits: its place in the alphabet. In the bytes that those
// make, 90 00 is the byte 90, and 90 N repeats the byte before until there are N of it.
const (
	alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	runMark  = 0x90
)

// A decoder reads the characters up to the closing colon.
type decoder struct {
	text *bufio.Reader

	bits, bitCount uint // that are not yet part of a byte
	last           byte
	started        bool // last is a byte of the output
	repeats        int  // of last, still to come
}

func newDecoder(text io.Reader) *decoder { return &decoder{text: bufio.NewReader(text)} }

func (d *decoder) Read(p []byte) (int, error) {
	for i := range p {
		for d.repeats == 0 {
			if err := d.nextRun(); err != nil {
				return i, err
			}
		}
		p[i] = d.last
		d.repeats--
	}
	return len(p), nil
}

func (d *decoder) nextRun() error {
	b, err := d.nextByte()
	if err != nil {
		return err
	}
	var count byte
	if b == runMark {
		if count, err = d.nextByte(); err != nil {
			return err
		}
	}
	switch {
	case count == 0:
		d.last, d.started, d.repeats = b, true, 1
	case d.started:
		d.repeats = int(count) - 1
	default:
		return errors.New("it starts with a repeat of nothing")
	}
	return nil
}

func (d *decoder) nextByte() (byte, error) {
	for d.bitCount < 8 {
		c, err := d.text.ReadByte()
		if err != nil {
			return 0, err
		}
		switch value := strings.IndexByte(alphabet, c); {
		case value >= 0:
			d.bits = d.bits<<6 | uint(value)
			d.bitCount += 6
		case c == ':':
			return 0, io.ErrUnexpectedEOF
		case c != '\r' && c != '\n' && c != ' ' && c != '\t':
			return 0, fmt.Errorf("the character %q is not one of BinHex's", c)
		}
	}
	d.bitCount -= 8
	return byte(d.bits >> d.bitCount), nil
}
