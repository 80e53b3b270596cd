//go:build unix

package e2e

import (
	"strings"
	"testing"
)

const (
	keyBody   = "MC4CAQAwBQYDK2VwBCIEIMadeUpForATestAndNeverUsed0123456789abcdefgh"
	madeUpKey = "-----BEGIN PRIVATE KEY-----\n" + keyBody + "\n-----END PRIVATE KEY-----\n"
)

// neverGotTheKey stops a peer, and looks through all that it has stored.
func (s *sharer) neverGotTheKey() {
	s.t.Helper()
	if s.stop(); strings.Contains(s.storedContents(), keyBody[20:40]) {
		s.t.Errorf("%s has stored the key", s.name)
	}
}

func TestAKeyPastedIntoASharedFileStaysAtHome(t *testing.T) {
	t.Parallel()
	files := project{"signing.txt": "to be replaced\n"}
	ana := newSharer(t, "ana", files)
	a := ana.edit("--room", "app", "app", "app/signing.txt")
	ben := newSharer(t, "ben", nil).start("--peer", a.addr())
	ben.waitFolder(files)

	a.Press("ctrl+a")
	a.Paste(madeUpKey)
	a.WaitText("a private key was taken out of signing.txt", "to be replaced")
	a.Press("ctrl+end")
	a.Type("typed on")
	files = project{"signing.txt": "to be replaced\ntyped on"}
	ana.waitFolder(files)
	ben.waitFolder(files)
	ben.neverGotTheKey()

	ana.mustRun("files", "--room", "app", "--share", "signing.txt")
	a.Press("ctrl+a")
	a.Paste(madeUpKey)
	ana.waitFolder(project{"signing.txt": madeUpKey})
}

func TestAKeyThatAnOutsideEditorSendsInPiecesStaysAtHome(t *testing.T) {
	for name, c := range map[string]struct {
		path, text string
		pieces     []string
		left       string
	}{
		"whole":           {"deploy", "", []string{madeUpKey}, ""},
		"among settings":  {"app.yml", "key: |\n", []string{madeUpKey}, "key: |\n"},
		"line by line":    {"deploy", "", strings.SplitAfter(madeUpKey, "\n")[:3], ""},
		"a key at a time": {"deploy", "", strings.Split(madeUpKey, ""), "-----BEGIN PRIVATE KEY----"},
	} {
		t.Run(name, func(t *testing.T) {
			ana, ben := sharedPair(t, project{c.path: c.text, "main.go": "package main\n"})
			e := ana.outsideEditor("vscode", "app")
			b := e.open("app/" + c.path)
			for _, piece := range c.pieces {
				e.Type(b, len(b.Text()), len(b.Text()), piece)
			}
			e.waitWarning(b, "a private key was taken out")
			e.WaitText(b, c.left)

			quoting := e.open("app/main.go")
			e.Type(quoting, 0, 0, "/*\n-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBgkqhkiG9w0B\n*/")
			ben.waitFolder(project{c.path: c.left, "main.go": quoting.Text()})
			ben.neverGotTheKey()
		})
	}
}
