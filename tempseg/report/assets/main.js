// Start each part that the page has.

whenSized(byId("timeline"), drawTimeline);
startCards();
startMembers();
if (byId("changes")) startChanges();
if (byId("curve")) whenSized(byId("curve"), drawCurve);
addEventListener("scroll", () => (byId("tip").hidden = true), { passive: true });
