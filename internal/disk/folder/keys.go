package folder

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// MaxKeyBytes is the size up to which a file is looked into, since a private key has no fixed name.
const MaxKeyBytes = 32 << 10

var keyHeader = lazy.Regexp(`(?m)^-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----`)

// keyAmongText is a header on a line of its own, with the start of a key's body.
var keyAmongText = lazy.Regexp(`(?m)^[ \t]*-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----\s+(\S+: .*\s+)*[A-Za-z0-9+/]{16}`)

// dataExtensions are those of notes and settings, where a key is in use rather than quoted.
var dataExtensions = []string{
	"", ".txt", ".out", ".bak", ".old", ".crt", ".cer", ".asc", ".ovpn",
	".yml", ".yaml", ".toml", ".ini", ".conf", ".cfg", ".config", ".xml", ".properties", ".tfvars",
}

// mayBeKey picks the files that a scan looks into. Read looks into all.
func mayBeKey(name string, size int64) bool {
	name = strings.ToLower(name)
	extension := path.Ext(name)
	suspect := slices.Contains([]string{"", ".pem", ".der", ".p8", ".asc"}, extension) || strings.Contains(name, "key")
	return suspect && size > 0 && size <= MaxKeyBytes
}

// IsKey reports whether a file holds a private key. It lets source code through that merely quotes one.
func IsKey(name string, raw []byte) bool {
	if len(raw) > MaxKeyBytes {
		return false
	}
	if isBinaryKey(raw) {
		return true
	}
	if bytes.HasPrefix(bytes.TrimSpace(raw), []byte("-----BEGIN ")) || strings.EqualFold(path.Ext(name), ".pem") {
		return keyHeader().Match(raw)
	}
	if slices.Contains(dataExtensions, strings.ToLower(path.Ext(name))) {
		return bytes.Contains(raw, []byte("PRIVATE KEY")) && keyAmongText().Match(raw)
	}
	isJSON := strings.EqualFold(path.Ext(name), ".json") // a cloud's service account
	return isJSON && bytes.Contains(raw, []byte(`"private_key": "-----BEGIN PRIVATE KEY-----`))
}

// binaryKeyShapes are the fields that follow the version in PKCS #8, in an RSA key and in an elliptic one.
var binaryKeyShapes = [][]asn1.Tag{{asn1.SEQUENCE, asn1.OCTET_STRING}, slices.Repeat([]asn1.Tag{asn1.INTEGER}, 8), {asn1.OCTET_STRING}}

// isBinaryKey goes by the shape of the DER alone, since parsing a peer's huge key could take minutes.
func isBinaryKey(raw cryptobyte.String) bool {
	var key cryptobyte.String
	var version int
	if !raw.ReadASN1(&key, asn1.SEQUENCE) || !raw.Empty() || !key.ReadASN1Integer(&version) || version != 0 && version != 1 {
		return false
	}
	return slices.ContainsFunc(binaryKeyShapes, func(shape []asn1.Tag) bool {
		fields := key
		return !slices.ContainsFunc(shape, func(tag asn1.Tag) bool { return !fields.SkipASN1(tag) })
	})
}
