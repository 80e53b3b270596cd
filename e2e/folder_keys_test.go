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
	s.stop()
	if strings.Contains(s.storedContents(), keyBody[20:40]) {
		s.t.Errorf("%s has stored the key", s.name)
	}
}

func TestAKeyPastedIntoASharedFileStaysAtHome(t *testing.T) {
	t.Parallel()
	files := project{"signing.txt": "to be replaced\n"}
	ana := newSharer(t, "ana", files)
	a := ana.edit("--room", "app", "app", "app/signing.txt", "--share-all")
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

	ben.start("--peer", a.addr())
	ana.mustRun("files", "--room", "app", "--share", "signing.txt")
	a.Press("ctrl+a")
	a.Paste(madeUpKey)
	ana.waitFolder(project{"signing.txt": madeUpKey})
	ben.waitLog("signing.txt holds a private key, so it is not kept in step")
	a.Press("ctrl+a")
	a.Paste("no key")
	ben.waitFolder(project{"signing.txt": "no key"})
	ben.waitOutput("files", "text       signing.txt")
}

func TestAKeyThatIsPastedInAnOutsideEditorStaysAtHome(t *testing.T) {
	ana, ben := sharedPair(t, project{"README.md": "# Deploy\n", "main.go": "package main\n"})
	e := ana.outsideEditor("vscode", "app")
	b := e.open("app/README.md")
	e.Type(b, 9, 9, madeUpKey)
	e.waitWarning(b, "a private key was taken out")
	e.WaitText(b, "# Deploy\n")

	quoting := e.open("app/main.go")
	e.Type(quoting, 0, 0, "/*\n-----BEGIN PRIVATE KEY-----\n"+strings.Repeat("MIIE", 16)+"\n*/")
	e.waitWarning(quoting, "a private key was taken out")
	ana.roundTrip(ben)
	ben.wantFolder(project{"README.md": "# Deploy\n", "main.go": "package main\n"})
	ben.neverGotTheKey()
}
