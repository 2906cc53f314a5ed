package inspect

import "github.com/unapple/unapple/readers/internal/signature/trust"

// Trusting returns o with other anchors than Apple's.
func (o Options) Trusting(anchors trust.Anchors) Options {
	o.anchors = anchors
	return o
}
