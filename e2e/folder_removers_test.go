//go:build unix

package e2e

import "testing"

func TestNoticesSayWhoRemovedAFileAndThatOneIsBack(t *testing.T) {
	ana, ben := sharedPair(t, named("a", "b", "c", "d"))
	ana.inApp("rm a")
	ben.waitLog("ana removed a[.]")
	ben.stop()
	ben.inApp("echo more >> b")
	ana.inApp("rm b")
	ana.takeIn()
	ben.join(ana)
	ana.waitLog("you removed b, but a peer has changed or kept that")
	ana.waitFolder(named("c", "d").with("b", "b\nmore\n"))
}
