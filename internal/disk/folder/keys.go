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

// keyOpening is a header anywhere, and what may stand between it and the body when a key is quoted or escaped.
const keyOpening = `-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----(\s|\\+[nr]|[>#])+`

var (
	// realKey has a full line of body, which an example seldom has.
	realKey = lazy.Regexp(keyOpening + `(\S+: .*\s+)*[A-Za-z0-9+/]{60}`)
	// keyStart stops before the first secret byte.
	keyStart = lazy.Regexp(keyOpening + `[A-Za-z0-9+/:-]{8}`)
)

// sourceExtensions are those of programs, whose keys are nearly always made for their tests.
var sourceExtensions = []string{
	".c", ".cc", ".clj", ".cpp", ".cs", ".cxx", ".dart", ".erl", ".ex", ".exs", ".go", ".h", ".hpp", ".hs", ".java", ".js", ".cjs", ".mjs", ".jsx",
	".kt", ".lua", ".m", ".ml", ".php", ".pl", ".py", ".rb", ".rs", ".scala", ".swift", ".ts", ".tsx", ".zig",
}

func isSource(name string) bool {
	return slices.Contains(sourceExtensions, strings.ToLower(path.Ext(name)))
}

// KeysBegun counts the keys in a file, however little of their bodies it has. In source code it counts none.
func KeysBegun(name string, raw []byte) int {
	if isSource(name) {
		return 0
	}
	return len(keyStart().FindAllIndex(raw, -1))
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
	if !bytes.Contains(raw, []byte("PRIVATE KEY")) {
		return false
	}
	switch extension := strings.ToLower(path.Ext(name)); {
	case (extension == ".pem" || bytes.HasPrefix(bytes.TrimSpace(raw), []byte("-----BEGIN "))) && keyHeader().Match(raw),
		slices.Contains(dataExtensions, extension) && keyAmongText().Match(raw),
		extension == ".json" && bytes.Contains(raw, []byte(`"private_key": "-----BEGIN PRIVATE KEY-----`)): // a cloud's service account
		return true
	}
	return !isSource(name) && realKey().Match(raw)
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
