package member

import (
	"crypto/ed25519"
	"math/rand/v2"
	"testing"
)

func TestOneRecordNamesAllOfAPersonsLaunches(t *testing.T) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	here, there := New("notes", key, false), New("notes", key, false)
	random, names := rand.New(rand.NewPCG(1, 2)), map[uint64]string{}
	for i := range 1000 {
		name := []string{"ana", "ben"}[i%2]
		names[SiteFor(name, random.Uint64())] = name
	}
	for site, name := range names {
		here.NameSite(site, name)
	}
	// A site of an earlier release, and one whose name has the hash of another.
	for _, site := range []uint64{random.Uint64(), SiteFor("ana", 7)} {
		names[site] = "cy"
		here.NameSite(site, "cy")
	}
	there.Load(here.Unsaved())
	if there.Len() != 4 {
		t.Errorf("%d records were stored", there.Len())
	}
	for site, name := range names {
		if got := there.Author(site); got != name {
			t.Fatalf("a site of %s is named %q", name, got)
		}
	}
	if got := there.Author(SiteFor("dee", 7)); got != "" {
		t.Errorf("a stranger's site is named %q", got)
	}
}
