package trust

import (
	"crypto/x509"
	"encoding/base64"
	"sync"
	"time"
)

// appleAuthorities are Apple's three roots, and the three authorities below them that
// packages often leave out. Above each is the SHA-256 of its certificate.
var appleAuthorities = []struct{ name, until, key string }{
	// b0b1730ecbc7ff4505142c49f1295e6eda6bcaed7e2c68c5be91b5a11001f024
	{"Apple Root CA", "2035-02-09T21:40:36Z", `
MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEA5JGpCR+R2x5HUOsF7V55hC3rNqJXTFXsixmJ3vlLbPUHqyIwAugYPvhQ
CdN/QaiY+dHKZpwkaxHQo7vkGyrDH5WeegykR4tb1BY3M8vED03OFGnRyRly9V0O1X9fm/IlA7pVj01dDfFkNSMVSxVZHbOU9/ac
ns9QusFYUGePCLQg98usLCBvcLY/ATCMt0PPD5098ytJKBrI/s61uQ7ZXhzWyz21Oq30Dw4AkguxIRYudNU8DdtiFqujcZJHU1XB
ry9Bs/j743DN5qNMRX4fTGtQlkGJxHRiCxCDQYczioGxMFjsWgQyjGizjx3eZXP/Z15lvEnYdp8zFGWhd5TJLQIDAQAB`},
	// c2b9b042dd57830e7d117dac55ac8ae19407d38e41d88f3215bc3a890444a050
	{"Apple Root CA - G2", "2039-04-30T18:10:09Z", `
MIICIjANBgkqhkiG9w0BAQEFAAOCAg8AMIICCgKCAgEA2BESSEjaKYpJxRzH7G4zbf5N++Ac3qxe4janJPl/UGtMzrkwVCfls9bt
JeYwtgU3XhQiEcXoqhvS+7LSCZU4pO8qSYxdPnFmAzj7FvWFiORakgwEMvLIQPtSX5/2wPHjukWgUNUSi/Ld3pGGI/D1tnIuAdoL
9i45CF8ZoWNBCxynlMGGxFMvdvYK1wzRgz8aUxnzV9Unf/wTuPiSjfzTKEM8tWgAJV0nYtPdVd1EIJCDNZPFv7gZ+2vj3AhC5q9t
+p5Ayk6FhXhJsdfDwTA5Mqt+X6rTi2+fLRohaHBns6PxmEFtkXz419uo518hGowzvzF0t7jR9OAi9L9yNN/3gU1xfVGh4rPw0ygW
c2/NzK03fU7rrUDhP4H99z0KPqLxvTGWKVncwhmAjFt0xizTEFMmHRRPxNSBZjyHZzMnFAjptHeENFKPifhomBe/w7uqE5MfXVQv
qMd8+w0UvhU9JDTymtx1QWYitAHWC6+QngzqYvibWTwI4pY05GPevDfU6wyIA0MLUK+gNN1QTRX7WiTYDPoMY54fA7Hh7uGqQ/Rm
ZSg3AjHvAcce0cyfbcpUOkDbzs9PRotKZZpqxmhs18yZG0ewcsN3j8T3YZx0H879a6HCnJSCq5Si570burlwOZUXxSnzOVg09cSk
xntguWZDUD9uYfwO+YaqYAxDS5UCAwEAAQ==`},
	// 63343abfb89a6a03ebb57e9b3f5fa7be7c4f5c756f3017b3a8c488c3653e9179
	{"Apple Root CA - G3", "2039-04-30T18:19:06Z", `
MHYwEAYHKoZIzj0CAQYFK4EEACIDYgAEmOkvPUBypO2TInKBExzdEJXxxaNOcdwUFtkO5aYFKndke19OONO7HES1f/UftjJiXcnp
hFtPME8RWgD9WFgMpfUPLE0HRxN12peXl28xXO0rnXsgO9i5VNlemaQ6UQox`},
	// 7afc9d01a62f03a2de9637936d4afe68090d2de18d03f29c88cfb0b1ba63587f
	{"Developer ID Certification Authority", "2027-02-01T22:12:15Z", `
MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAiXZPBluaQe6lIysCo1/Xcz/ANbCLhAo/BiR/p5U/608Ok6+0DtDIPuVt
GLMf6IlHv9cJCOT/VpgpFeeUnbk1owrNtMDh4mD0yuwpeEVpaWBrX4qS/J4j5jrCIrMxTxy68rY0WULusKkCAxiRBLazeC4zH4BF
DUVvuw5aW38659gI1wsOMm37hjbkbKvEEYpwhCaqn0TR8bjGe5QXm0j3C1gWuiPFnxU5fspdwzJfD+BSf0DqvqwIZJVbyRqc5YDK
H2pEHGw+xLAmHx3se69eoGo9R6lYEjE/IHYobR0csMJOEWkmi8vW0BGCyU4P8VZ00NkIS2Z4oqusp+LSTIdZyQIDAQAB`},
	// f16cd3c54c7f83cea4bf1a3e6a0819c8aaa8e4a1528fd144715f350643d2df3a
	{"Developer ID Certification Authority", "2031-09-17T00:00:00Z", `
MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEA0yyVaCFUkYq/ZXHCGE72zQ3hkSh11wO6lR/TEplSRN6ARmf8KYsAhYiK
MIdNTG5KtMflAuPXY0yqzOrs20IvkX0l6V+kSypUbxesMJ8pKDSkf4/leONdIyohRtCJw1/4apedcRsYqLIMyQMKNbICpy31s9wb
g8UnIUBypuc3djHnuwa/dLL2cKxMrC3NyV5Fi8/7COZi1UCVtTdczBsO4e/cpeWNyVC3QJ8KIyVFQI+UZ3vglOo503ilNNHCy+Az
fy62LMPlJtUlzqqNKnf8nhSWl+D1Xy7y6KdxpzujmUx6IqNN73AR1daGgYLxZzOTM1pAsZLEqnOWHcRc/+HrNwIDAQAB`},
	// ce057691d730f89ca25e916f7335f4c8a15713dcd273a658c024023f8eb809c2
	{"Apple Worldwide Developer Relations Certification Authority", "2023-02-07T21:48:47Z", `
MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAyjhUpstWqsgkOUjpjO7sX7h/JpG8NFN6znxjgGF3ZF6lByO2Of5QLRVW
WHAtfsRuwUqFPi/w3oQaoVfJr3sY/2r6FRJJFQgZrKrbKjLtlmNoUhU9jIrsv2sYleADrAF9lwVnzg6FlTdq7Qm2rmfNUWSfxlzR
vFduZzWAdjakh4FuOI/YKxVOeyXYWr9Og8GN0pPVGnG1YJydM05V+RJYDIa4Fg3B5XdFjVBIuist5JSF4ejEncZopbCj/Gd+cLoC
WUt3QpE5ufXN4UzvwDtIjKblIV39amq7pxY1YNLmrfNGKcnow4vpecBqYWcVsvD95Wi8Yl9uz5nd7xtj/pJlqwIDAQAB`},
}

// Apple returns Apple's authorities.
var Apple = sync.OnceValue(func() Anchors {
	var anchors Anchors
	for _, a := range appleAuthorities {
		der := must(base64.StdEncoding.DecodeString(a.key))
		anchors = append(anchors, Anchor{Name: a.name, Key: must(x509.ParsePKIXPublicKey(der)), Until: must(time.Parse(time.RFC3339, a.until))})
	}
	return anchors
})

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
