package keyed

import (
	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// color returns the $color of an NSColor or a UIColor.
func (b *builder) color(fields plist.Dict) graph.Record {
	for range cocoa.MaxNames {
		if added := b.uiColor(fields); added != nil {
			return added
		}
		if added := b.chosenColor(fields); added != nil {
			return added
		}
		space, _ := fields.Get("NSColorSpace").(plist.Int)
		if space != cocoa.NamedSpace {
			return b.plainColor(fields, int64(space))
		}
		fields = b.instanceAt(fields.Get("NSColor"))
	}
	return nil
}

var componentKeys = map[cocoa.Model][]plist.String{
	cocoa.Grey: {"NSWhite"},
	cocoa.RGB:  {"NSRGB"},
	cocoa.CMYK: {"NSCMYK", "NSCYMK"}, // GNUstep's spelling
}

func (b *builder) plainColor(fields plist.Dict, space int64) graph.Record {
	model, _ := cocoa.ModelOf(space)
	for _, key := range componentKeys[model] {
		if data, ok := b.Bytes(fields.Get(key)); ok {
			return cocoa.Color(model, cocoa.ParseComponents(data))
		}
	}
	return nil
}

// chosenColor uses NSComponents, which are what the person chose, of which the plain
// key has a conversion. They are usable as they are only in the spaces of the web.
func (b *builder) chosenColor(fields plist.Dict) graph.Record {
	const sRGB, greyGamma22 = 7, 9
	data, _ := b.Bytes(fields.Get("NSComponents"))
	id, _ := b.instanceAt(fields.Get("NSCustomColorSpace")).Get("NSID").(plist.Int)
	switch id {
	case sRGB:
		return cocoa.Color(cocoa.RGB, cocoa.ParseComponents(data))
	case greyGamma22:
		return cocoa.Color(cocoa.Grey, cocoa.ParseComponents(data))
	}
	return nil
}

func (b *builder) uiColor(fields plist.Dict) graph.Record {
	model := cocoa.RGB
	keys := []plist.String{"UIRed", "UIGreen", "UIBlue", "UIAlpha"}
	if fields.Get("UIWhite") != nil {
		model = cocoa.Grey
		keys = []plist.String{"UIWhite", "UIAlpha"}
	}
	var components []float64
	for _, key := range keys {
		component, ok := b.number(fields.Get(key + "-Double"))
		if !ok {
			component, ok = b.number(fields.Get(key))
		}
		if !ok {
			break
		}
		components = append(components, component)
	}
	return cocoa.Color(model, components)
}
