//! The classes of OpenDSS elements, and their properties in the order that gives bare values their meaning.

use std::sync::LazyLock;

use crate::import::grid::{STORAGE_DROPPED, WEATHER_DROPPED};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Source,
    Line,
    LineCode,
    Wire,
    Spacing,
    Geometry,
    Transformer,
    TransformerCode,
    Reactor,
    Capacitor,
    Load,
    Generator,
    SwitchControl,
    Fuse,
    /// A recloser, or the relay of a breaker.
    Breaker,
    TapControl,
    Shape,
    /// Left out of the scenario, with this note.
    Dropped(&'static str),
    /// Of no consequence to a steady, balanced model.
    Irrelevant,
}

impl Role {
    /// Few of such a class's properties matter here, and releases of OpenDSS differ in the others.
    pub fn takes_any_property(self) -> bool {
        matches!(
            self,
            Self::Fuse | Self::Breaker | Self::TapControl | Self::Shape | Self::Dropped(_) | Self::Irrelevant
        )
    }
}

pub struct Class {
    pub name: &'static str,
    pub role: Role,
    /// Empty for a class whose properties are not read.
    pub properties: Vec<&'static str>,
}

const DELIVERY: &str = "normamps emergamps faultrate pctperm repair basefreq enabled like";
const CONVERSION: &str = "spectrum basefreq enabled like";
const CONDUCTOR: &str =
    "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius like";
const CABLE: &str = "epsr inslayer diains diacable";
const PROTECTION: &str = "monitoredobj monitoredterm switchedobj switchedterm";
const THERMAL: &str = "xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva";

const READ: [(&str, Role, &[&str]); 21] = [
    (
        "vsource",
        Role::Source,
        &[
            "bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype sequence bus2 \
             z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal",
            CONVERSION,
        ],
    ),
    (
        "line",
        Role::Line,
        &[
            "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry units \
             spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype",
            DELIVERY,
        ],
    ),
    (
        "linecode",
        Role::LineCode,
        &[
            "nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate pctperm repair \
           kron rg xg rho neutral b1 b0 seasons ratings linetype like",
        ],
    ),
    ("wiredata", Role::Wire, &[CONDUCTOR]),
    ("cndata", Role::Wire, &["k diastrand gmrstrand rstrand", CABLE, CONDUCTOR]),
    ("tsdata", Role::Wire, &["diashield tapelayer tapelap", CABLE, CONDUCTOR]),
    ("linespacing", Role::Spacing, &["nconds nphases x h units like"]),
    (
        "linegeometry",
        Role::Geometry,
        &[
            "nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable cncables tscables \
           seasons ratings linetype like",
        ],
    ),
    (
        "transformer",
        Role::Transformer,
        &[
            "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt",
            THERMAL,
            "sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag \
             wdgcurrents core rdcohms seasons ratings",
            DELIVERY,
        ],
    ),
    (
        "autotrans",
        Role::Transformer,
        &[
            "phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt",
            THERMAL,
            "sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xrconst leadlag wdgcurrents",
            DELIVERY,
        ],
    ),
    (
        "xfmrcode",
        Role::TransformerCode,
        &[
            "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt",
            THERMAL,
            "maxtap mintap numtaps %imag ppm_antifloat %rs x12 x13 x23 rdcohms seasons ratings like",
        ],
    ),
    (
        "reactor",
        Role::Reactor,
        &["bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh", DELIVERY],
    ),
    ("capacitor", Role::Capacitor, &["bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states", DELIVERY]),
    (
        "load",
        Role::Load,
        &[
            "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu \
             vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve \
             numcust zipv %seriesrl relweight vlowpu puxharm xrharm",
            CONVERSION,
        ],
    ),
    (
        "generator",
        Role::Generator,
        &[
            "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status class vpu \
             maxkvar minkvar pvfactor forceon kva mva xd xdp xdpp h d usermodel userdata shaftmodel shaftdata dutystart \
             debugtrace balanced xrdp usefuel fuelkwh %fuel %reserve refuel dynamiceq dynout",
            CONVERSION,
            "rneut xneut",
        ],
    ),
    (
        "swtcontrol",
        Role::SwitchControl,
        &["switchedobj switchedterm action lock delay normal state reset basefreq enabled like"],
    ),
    ("fuse", Role::Fuse, &[PROTECTION, "fusecurve ratedcurrent delay action normal state basefreq enabled like"]),
    (
        "recloser",
        Role::Breaker,
        &[
            PROTECTION,
            "numfast phasefast phasedelayed groundfast grounddelayed phasetrip groundtrip phaseinst groundinst reset \
             shots recloseintervals delay action tdphfast tdgrfast tdphdelayed tdgrdelayed normal state basefreq enabled \
             like",
        ],
    ),
    (
        "relay",
        Role::Breaker,
        &[
            PROTECTION,
            "type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst groundinst reset shots \
             recloseintervals delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt variable \
             overtrip undertrip breakertime action z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace \
             distreverse normal state basefreq enabled like",
        ],
    ),
    (
        "regcontrol",
        Role::TapControl,
        &["transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx tapdelay \
           debugtrace maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral eventlog \
           remoteptratio tapnum reset ldc_z rev_z cogen basefreq enabled like"],
    ),
    (
        "loadshape",
        Role::Shape,
        &["npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval \
           minterval pbase qbase pmult pqcsvfile memorymapping interpolation like"],
    ),
];

const UNREAD: [(&str, Role); 4] = [
    ("storage", Role::Dropped(STORAGE_DROPPED)),
    ("pvsystem windgen", Role::Dropped(WEATHER_DROPPED)),
    ("isource fault", Role::Dropped("dropped faults and current sources")),
    (
        "tshape priceshape xycurve growthshape tcc_curve spectrum dynamicexp capcontrol gendispatcher storagecontroller \
         invcontrol expcontrol espvlcontrol monitor energymeter sensor fmonitor",
        Role::Irrelevant,
    ),
];

static CLASSES: LazyLock<Vec<Class>> = LazyLock::new(|| {
    let read = READ.into_iter().map(|(name, role, lists)| Class {
        name,
        role,
        properties: lists.iter().flat_map(|list| list.split_whitespace()).collect(),
    });
    let unread = UNREAD.into_iter().flat_map(|(names, role)| {
        names.split_whitespace().map(move |name| Class { name, role, properties: Vec::new() })
    });
    read.chain(unread).collect()
});

pub fn class(name: &str) -> Option<&'static Class> {
    CLASSES.iter().find(|class| class.name.eq_ignore_ascii_case(name))
}
