package console

import "github.com/tocsin/tocsin/internal/capalert"

// alertTemplate is a start for the composer. Its words are general, and its Spanish is model-written.
type alertTemplate struct {
	id, name, event string
	category        capalert.Category
	severity        capalert.Severity
	lasts           string
	english         [2]string // the headline and the instruction
	spanish         [2]string
}

var alertTemplates = []alertTemplate{
	{"", "Blank", "", "Safety", capalert.Severe, "1h", [2]string{}, [2]string{}},
	{"evacuate", "Evacuate", "Evacuation Immediate", "Safety", capalert.Extreme, "4h",
		[2]string{"Evacuate now", "Leave the area by the nearest safe route. Help others to leave. Do not go back until you are told that it is safe."},
		[2]string{"Evacúe ahora", "Salga de la zona por la ruta segura más cercana. Ayude a otros a salir. No regrese hasta que le avisen que es seguro."}},
	{"shelter", "Shelter", "Shelter in Place Warning", "CBRNE", capalert.Extreme, "2h",
		[2]string{"Shelter indoors now", "Go inside. Close doors and windows, and turn off ventilation. Stay there until you are told that it is safe."},
		[2]string{"Refúgiese adentro ahora", "Entre a un edificio. Cierre puertas y ventanas y apague la ventilación. Quédese allí hasta que le avisen que es seguro."}},
	{"gas", "Gas leak", "Gas Leak", "Infra", capalert.Severe, "2h",
		[2]string{"Gas leak", "Leave the area on foot now. Do not use flames, switches or engines."},
		[2]string{"Fuga de gas", "Salga de la zona a pie ahora. No use llamas, interruptores ni motores."}},
	{"tornado", "Tornado", "Tornado Warning", "Met", capalert.Extreme, "45m",
		[2]string{"Tornado warning", "Go to a basement, or an inner room on the lowest floor. Keep away from windows, and cover your head."},
		[2]string{"Aviso de tornado", "Vaya a un sótano o a una habitación interior del piso más bajo. Aléjese de las ventanas y cúbrase la cabeza."}},
	{"lockdown", "Lockdown", "Civil Danger Warning", "Security", capalert.Extreme, "1h",
		[2]string{"Lockdown: there is a threat of violence", "Get away if you safely can. If not, lock the door, keep out of sight and silence your phone."},
		[2]string{"Cierre de emergencia: hay una amenaza de violencia", "Aléjese si puede hacerlo sin peligro. Si no, cierre con llave, escóndase y silencie su teléfono."}},
	{"water", "Boil water", "Boil Water Notice", "Health", "Moderate", "24h",
		[2]string{"Boil your tap water", "Bring tap water to a rolling boil for one minute before you drink it or cook with it, or use bottled water."},
		[2]string{"Hierva el agua de la llave", "Hierva el agua a borbotones durante un minuto antes de beberla o cocinar con ella, o use agua embotellada."}},
}

func (t alertTemplate) composition() *composition {
	c := &composition{Status: capalert.Actual, Scope: capalert.Restricted, Category: t.category, Lasts: t.lasts}
	c.Info = capalert.Info{Event: t.event, Urgency: capalert.Immediate, Severity: t.severity, Certainty: capalert.Observed, Headline: t.english[0], Instruction: t.english[1]}
	c.Second = capalert.Info{Language: "es-US", Headline: t.spanish[0], Instruction: t.spanish[1]}
	return c
}
