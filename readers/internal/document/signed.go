package document

import (
	"bytes"
	"fmt"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/document/cms"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// SignedList reads a property list inside a CMS signature, as a profile is.
var SignedList = format.Format{Name: "signed plist", Match: isSignedList, Outermost: true, Open: openSigned}

func isSignedList(head []byte) bool { return plist.Match(cms.Peek(head)) }

func openSigned(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	layer.Format = "CMS signature"
	data, err := readAll(env, in)
	if err != nil {
		return nil, err
	}
	message, trailing, err := cms.Parse(data)
	if err != nil {
		return nil, err
	}
	if len(bytes.Trim(data[len(data)-trailing:], "\x00 \t\r\n")) > 0 {
		env.Job.Warn(fmt.Sprintf("%d bytes after the end of the CMS signature were not read", trailing))
	}
	if len(message.Certificates) > 0 {
		layer.Add(slog.Any("certificate_subjects", cms.Subjects(message.Certificates)))
	}
	layer.Add(slog.String("note", "the signature is not checked"))
	return loadList.extract(env, in, env.AddLayer(in, PropertyList.Name), message.Content)
}
