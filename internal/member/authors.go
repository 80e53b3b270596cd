package member

import (
	"cmp"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Each launch types with a new site. Its top bits are a hash of the typist's name, so one record names
// all the launches of one person, and neither the store nor a link's opening grows with their number.

// drawnBits of a site are random. Two launches under one name that have not met each other's edits share a site once in 10¹².
const drawnBits = 40

// SiteFor makes a random site one of a person's. Its top bit is clear, so it is no file's.
func SiteFor(name string, drawn uint64) uint64 {
	return familyOf(name)<<drawnBits | drawn&(1<<drawnBits-1)
}

func familyOf(name string) uint64 {
	return max(1, uint64(wire.Sum([]byte(wire.ClipName(name))))>>(drawnBits+1))
}

// addAuthor gives a family to the first of two names that have one hash. The other needs a record for each site.
func (c *Copy) addAuthor(site uint64, name string) {
	c.authors[site] = name
	if family := site >> drawnBits; c.families[family] == "" && family == familyOf(name) {
		c.families[family] = name
	}
}

func (c *Copy) author(site uint64) string {
	return cmp.Or(c.authors[site], c.families[site>>drawnBits])
}

// NameSite records who types with a site, unless that is known.
func (c *Copy) NameSite(site uint64, name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if site != 0 && c.author(site) != name {
		c.keep(record{author: &line{Site: site, Name: name}})
	}
}

// Author returns the name for a site, or "".
func (c *Copy) Author(site uint64) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.author(site)
}
