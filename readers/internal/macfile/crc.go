package macfile

// A CRC is the CRC-16 of XMODEM, over the bytes that have been written to it.
type CRC uint16

var crcTable = func() (table [256]CRC) {
	const polynomial = 0x1021
	for i := range table {
		crc := CRC(i) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*polynomial
		}
		table[i] = crc
	}
	return table
}()

func (c *CRC) Write(p []byte) (int, error) {
	*c = c.with(p)
	return len(p), nil
}

func (c CRC) with(p []byte) CRC {
	for _, b := range p {
		c = c<<8 ^ crcTable[byte(c>>8)^b]
	}
	return c
}

// EndsInCRC reports whether the last two bytes of p are the CRC of the others. With its
// own CRC behind it, anything has a CRC of zero.
func EndsInCRC(p []byte) bool { return CRC(0).with(p) == 0 }
