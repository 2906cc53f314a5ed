package cocoa

// A Family is a class that has a readable form, with its subclasses.
type Family int

// The families.
const (
	NoFamily Family = iota
	AttributedString
	BezierPath
	CalendarDate
	Colors
	Fonts
	IndexPath
	LocalizableString
	URL
)

// families names the common subclasses too, since a nib has no inheritance chains.
var families = map[string]Family{
	"NSAttributedString":        AttributedString,
	"NSMutableAttributedString": AttributedString,
	"NSTextStorage":             AttributedString,
	"NSBezierPath":              BezierPath,
	"NSCalendarDate":            CalendarDate,
	"NSColor":                   Colors,
	"UIColor":                   Colors,
	"NSFont":                    Fonts,
	"UIFont":                    Fonts,
	"NSIndexPath":               IndexPath,
	"NSLocalizableString":       LocalizableString,
	"NSURL":                     URL,
}

// FamilyOf returns the family of the first of the classes that has one.
func FamilyOf(classes ...string) Family {
	for _, name := range classes {
		if family, ok := families[name]; ok {
			return family
		}
	}
	return NoFamily
}
