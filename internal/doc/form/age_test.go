package form

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func TestTheFormOfAnOldTextFitsInTheManifest(t *testing.T) {
	spans := make([]crdt.Span, 30_000)
	for i := range spans {
		spans[i] = crdt.Span{Site: uint64(1 + i), Counter: 1, Len: 9}
	}
	old := crdt.VersionOf(spans...)
	version, _ := old.MarshalBinary() // it cannot fail
	encoded := Form{Version: version, Odd: Oddities{{Site: 7, Raw: []byte("\r"), Steps: []uint64{3}}}}.Encode()
	got := Decode(encoded)
	if len(encoded) > manifest.MaxForm || len(got.Odd) != 1 || !got.AppliesTo(old) || got.AppliesTo(crdt.VersionOf(spans[7:]...)) {
		t.Errorf("%d bytes read as %.100s", len(encoded), encoded)
	}
}
