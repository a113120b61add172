//! The one opcode table: each instruction's number, name, operand, flow and effect.

use std::fmt;

use super::{Dispatch as D, Effect as E, Kind as K, Primitive as P};
use super::{Flow, Shuffle, Want};

/// How an instruction's operand is written in a class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    None,
    /// The opcode itself says which local, or which constant.
    ImpliedLocal(u8),
    ImpliedNull,
    ImpliedInt(i8),
    ImpliedLong(i8),
    ImpliedFloat(i8),
    ImpliedDouble(i8),
    Byte,
    Short,
    /// Any `int`. Only the calculus has this.
    Int,
    /// A constant of one slot, by a one-byte index.
    Pool,
    WidePool,
    TwoSlotPool,
    Local,
    Increment,
    Target,
    WideTarget,
    TableSwitch,
    LookupSwitch,
    Field,
    Method,
    InterfaceMethod,
    CallSite,
    Class,
    PrimitiveArray,
    ObjectArray,
    MultiArray,
    /// These three are for code values, which no class file has.
    Block,
    Call,
    Bind,
}

struct Row {
    name: &'static str,
    format: Format,
    flow: Flow,
    effect: E,
}

macro_rules! op {
    ($($want:ident $(($of:expr))?),*) => {
        E::Simple { pops: &[$(Want::$want $(($of))?),*], push: None }
    };
    ($($want:ident $(($of:expr))?),* => $push:ident) => {
        E::Simple { pops: &[$(Want::$want $(($of))?),*], push: Some(K::$push) }
    };
}

macro_rules! shuffle {
    ($takes:literal => $gives:expr, cut $cuts:expr) => {
        E::Shuffle(&Shuffle { takes: $takes, gives: &$gives, cuts: &$cuts })
    };
}

macro_rules! opcodes {
    ($($number:literal $opcode:ident $name:literal $format:ident $(($implied:expr))?,
       $flow:ident, $effect:expr;)*) => {
        /// An instruction without its operand. `wide` is a prefix, not an opcode.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Opcode { $($opcode,)* }

        const NUMBERS: &[u8] = &[$($number,)*];

        static TABLE: &[Row] = &[$(Row {
            name: $name,
            format: Format::$format $(($implied))?,
            flow: Flow::$flow,
            effect: $effect,
        },)*];

        impl Opcode {
            pub(crate) const ALL: &[Self] = &[$(Self::$opcode,)*];

            /// The opcode with this lower-case mnemonic.
            pub(crate) fn from_name(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$opcode),)* _ => None }
            }
        }
    };
}

opcodes! {
    0x00 Nop             "nop"             None,             Next,   op!();
    0x01 AconstNull      "aconst_null"     ImpliedNull,      Next,   E::Constant;
    0x02 IconstM1        "iconst_m1"       ImpliedInt(-1),   Next,   E::Constant;
    0x03 Iconst0         "iconst_0"        ImpliedInt(0),    Next,   E::Constant;
    0x04 Iconst1         "iconst_1"        ImpliedInt(1),    Next,   E::Constant;
    0x05 Iconst2         "iconst_2"        ImpliedInt(2),    Next,   E::Constant;
    0x06 Iconst3         "iconst_3"        ImpliedInt(3),    Next,   E::Constant;
    0x07 Iconst4         "iconst_4"        ImpliedInt(4),    Next,   E::Constant;
    0x08 Iconst5         "iconst_5"        ImpliedInt(5),    Next,   E::Constant;
    0x09 Lconst0         "lconst_0"        ImpliedLong(0),   Next,   E::Constant;
    0x0a Lconst1         "lconst_1"        ImpliedLong(1),   Next,   E::Constant;
    0x0b Fconst0         "fconst_0"        ImpliedFloat(0),  Next,   E::Constant;
    0x0c Fconst1         "fconst_1"        ImpliedFloat(1),  Next,   E::Constant;
    0x0d Fconst2         "fconst_2"        ImpliedFloat(2),  Next,   E::Constant;
    0x0e Dconst0         "dconst_0"        ImpliedDouble(0), Next,   E::Constant;
    0x0f Dconst1         "dconst_1"        ImpliedDouble(1), Next,   E::Constant;
    0x10 Bipush          "bipush"          Byte,             Next,   E::Constant;
    0x11 Sipush          "sipush"          Short,            Next,   E::Constant;
    0x12 Ldc             "ldc"             Pool,             Next,   E::Constant;
    0x13 LdcW            "ldc_w"           WidePool,         Next,   E::Constant;
    0x14 Ldc2W           "ldc2_w"          TwoSlotPool,      Next,   E::Constant;
    0x15 Iload           "iload"           Local,            Next,   E::Load(Some(K::Int));
    0x16 Lload           "lload"           Local,            Next,   E::Load(Some(K::Long));
    0x17 Fload           "fload"           Local,            Next,   E::Load(Some(K::Float));
    0x18 Dload           "dload"           Local,            Next,   E::Load(Some(K::Double));
    0x19 Aload           "aload"           Local,            Next,   E::Load(Some(K::Reference));
    0x1a Iload0          "iload_0"         ImpliedLocal(0),  Next,   E::Load(Some(K::Int));
    0x1b Iload1          "iload_1"         ImpliedLocal(1),  Next,   E::Load(Some(K::Int));
    0x1c Iload2          "iload_2"         ImpliedLocal(2),  Next,   E::Load(Some(K::Int));
    0x1d Iload3          "iload_3"         ImpliedLocal(3),  Next,   E::Load(Some(K::Int));
    0x1e Lload0          "lload_0"         ImpliedLocal(0),  Next,   E::Load(Some(K::Long));
    0x1f Lload1          "lload_1"         ImpliedLocal(1),  Next,   E::Load(Some(K::Long));
    0x20 Lload2          "lload_2"         ImpliedLocal(2),  Next,   E::Load(Some(K::Long));
    0x21 Lload3          "lload_3"         ImpliedLocal(3),  Next,   E::Load(Some(K::Long));
    0x22 Fload0          "fload_0"         ImpliedLocal(0),  Next,   E::Load(Some(K::Float));
    0x23 Fload1          "fload_1"         ImpliedLocal(1),  Next,   E::Load(Some(K::Float));
    0x24 Fload2          "fload_2"         ImpliedLocal(2),  Next,   E::Load(Some(K::Float));
    0x25 Fload3          "fload_3"         ImpliedLocal(3),  Next,   E::Load(Some(K::Float));
    0x26 Dload0          "dload_0"         ImpliedLocal(0),  Next,   E::Load(Some(K::Double));
    0x27 Dload1          "dload_1"         ImpliedLocal(1),  Next,   E::Load(Some(K::Double));
    0x28 Dload2          "dload_2"         ImpliedLocal(2),  Next,   E::Load(Some(K::Double));
    0x29 Dload3          "dload_3"         ImpliedLocal(3),  Next,   E::Load(Some(K::Double));
    0x2a Aload0          "aload_0"         ImpliedLocal(0),  Next,   E::Load(Some(K::Reference));
    0x2b Aload1          "aload_1"         ImpliedLocal(1),  Next,   E::Load(Some(K::Reference));
    0x2c Aload2          "aload_2"         ImpliedLocal(2),  Next,   E::Load(Some(K::Reference));
    0x2d Aload3          "aload_3"         ImpliedLocal(3),  Next,   E::Load(Some(K::Reference));
    0x2e Iaload          "iaload"          None,             Next,   op!(Array(P::Int), Int => Int);
    0x2f Laload          "laload"          None,             Next,   op!(Array(P::Long), Int => Long);
    0x30 Faload          "faload"          None,             Next,   op!(Array(P::Float), Int => Float);
    0x31 Daload          "daload"          None,             Next,   op!(Array(P::Double), Int => Double);
    0x32 Aaload          "aaload"          None,             Next,   E::LoadElement;
    0x33 Baload          "baload"          None,             Next,   op!(ByteOrBooleanArray, Int => Int);
    0x34 Caload          "caload"          None,             Next,   op!(Array(P::Char), Int => Int);
    0x35 Saload          "saload"          None,             Next,   op!(Array(P::Short), Int => Int);
    0x36 Istore          "istore"          Local,            Next,   E::Store(Some(K::Int));
    0x37 Lstore          "lstore"          Local,            Next,   E::Store(Some(K::Long));
    0x38 Fstore          "fstore"          Local,            Next,   E::Store(Some(K::Float));
    0x39 Dstore          "dstore"          Local,            Next,   E::Store(Some(K::Double));
    0x3a Astore          "astore"          Local,            Next,   E::Store(Some(K::Reference));
    0x3b Istore0         "istore_0"        ImpliedLocal(0),  Next,   E::Store(Some(K::Int));
    0x3c Istore1         "istore_1"        ImpliedLocal(1),  Next,   E::Store(Some(K::Int));
    0x3d Istore2         "istore_2"        ImpliedLocal(2),  Next,   E::Store(Some(K::Int));
    0x3e Istore3         "istore_3"        ImpliedLocal(3),  Next,   E::Store(Some(K::Int));
    0x3f Lstore0         "lstore_0"        ImpliedLocal(0),  Next,   E::Store(Some(K::Long));
    0x40 Lstore1         "lstore_1"        ImpliedLocal(1),  Next,   E::Store(Some(K::Long));
    0x41 Lstore2         "lstore_2"        ImpliedLocal(2),  Next,   E::Store(Some(K::Long));
    0x42 Lstore3         "lstore_3"        ImpliedLocal(3),  Next,   E::Store(Some(K::Long));
    0x43 Fstore0         "fstore_0"        ImpliedLocal(0),  Next,   E::Store(Some(K::Float));
    0x44 Fstore1         "fstore_1"        ImpliedLocal(1),  Next,   E::Store(Some(K::Float));
    0x45 Fstore2         "fstore_2"        ImpliedLocal(2),  Next,   E::Store(Some(K::Float));
    0x46 Fstore3         "fstore_3"        ImpliedLocal(3),  Next,   E::Store(Some(K::Float));
    0x47 Dstore0         "dstore_0"        ImpliedLocal(0),  Next,   E::Store(Some(K::Double));
    0x48 Dstore1         "dstore_1"        ImpliedLocal(1),  Next,   E::Store(Some(K::Double));
    0x49 Dstore2         "dstore_2"        ImpliedLocal(2),  Next,   E::Store(Some(K::Double));
    0x4a Dstore3         "dstore_3"        ImpliedLocal(3),  Next,   E::Store(Some(K::Double));
    0x4b Astore0         "astore_0"        ImpliedLocal(0),  Next,   E::Store(Some(K::Reference));
    0x4c Astore1         "astore_1"        ImpliedLocal(1),  Next,   E::Store(Some(K::Reference));
    0x4d Astore2         "astore_2"        ImpliedLocal(2),  Next,   E::Store(Some(K::Reference));
    0x4e Astore3         "astore_3"        ImpliedLocal(3),  Next,   E::Store(Some(K::Reference));
    0x4f Iastore         "iastore"         None,             Next,   op!(Array(P::Int), Int, Int);
    0x50 Lastore         "lastore"         None,             Next,   op!(Array(P::Long), Int, Long);
    0x51 Fastore         "fastore"         None,             Next,   op!(Array(P::Float), Int, Float);
    0x52 Dastore         "dastore"         None,             Next,   op!(Array(P::Double), Int, Double);
    0x53 Aastore         "aastore"         None,             Next,   op!(ObjectArray, Int, Object);
    0x54 Bastore         "bastore"         None,             Next,   op!(ByteOrBooleanArray, Int, Int);
    0x55 Castore         "castore"         None,             Next,   op!(Array(P::Char), Int, Int);
    0x56 Sastore         "sastore"         None,             Next,   op!(Array(P::Short), Int, Int);
    0x57 Pop             "pop"             None,             Next,   shuffle!(1 => [], cut [1]);
    0x58 Pop2            "pop2"            None,             Next,   shuffle!(2 => [], cut [2]);
    0x59 Dup             "dup"             None,             Next,   shuffle!(1 => [0, 0], cut [1]);
    0x5a DupX1           "dup_x1"          None,             Next,   shuffle!(2 => [0, 1, 0], cut [1, 2]);
    0x5b DupX2           "dup_x2"          None,             Next,   shuffle!(3 => [0, 2, 1, 0], cut [1, 3]);
    0x5c Dup2            "dup2"            None,             Next,   shuffle!(2 => [1, 0, 1, 0], cut [2]);
    0x5d Dup2X1          "dup2_x1"         None,             Next,   shuffle!(3 => [1, 0, 2, 1, 0], cut [2, 3]);
    0x5e Dup2X2          "dup2_x2"         None,             Next,   shuffle!(4 => [1, 0, 3, 2, 1, 0], cut [2, 4]);
    0x5f Swap            "swap"            None,             Next,   shuffle!(2 => [0, 1], cut [1, 2]);
    0x60 Iadd            "iadd"            None,             Next,   op!(Int, Int => Int);
    0x61 Ladd            "ladd"            None,             Next,   op!(Long, Long => Long);
    0x62 Fadd            "fadd"            None,             Next,   op!(Float, Float => Float);
    0x63 Dadd            "dadd"            None,             Next,   op!(Double, Double => Double);
    0x64 Isub            "isub"            None,             Next,   op!(Int, Int => Int);
    0x65 Lsub            "lsub"            None,             Next,   op!(Long, Long => Long);
    0x66 Fsub            "fsub"            None,             Next,   op!(Float, Float => Float);
    0x67 Dsub            "dsub"            None,             Next,   op!(Double, Double => Double);
    0x68 Imul            "imul"            None,             Next,   op!(Int, Int => Int);
    0x69 Lmul            "lmul"            None,             Next,   op!(Long, Long => Long);
    0x6a Fmul            "fmul"            None,             Next,   op!(Float, Float => Float);
    0x6b Dmul            "dmul"            None,             Next,   op!(Double, Double => Double);
    0x6c Idiv            "idiv"            None,             Next,   op!(Int, Int => Int);
    0x6d Ldiv            "ldiv"            None,             Next,   op!(Long, Long => Long);
    0x6e Fdiv            "fdiv"            None,             Next,   op!(Float, Float => Float);
    0x6f Ddiv            "ddiv"            None,             Next,   op!(Double, Double => Double);
    0x70 Irem            "irem"            None,             Next,   op!(Int, Int => Int);
    0x71 Lrem            "lrem"            None,             Next,   op!(Long, Long => Long);
    0x72 Frem            "frem"            None,             Next,   op!(Float, Float => Float);
    0x73 Drem            "drem"            None,             Next,   op!(Double, Double => Double);
    0x74 Ineg            "ineg"            None,             Next,   op!(Int => Int);
    0x75 Lneg            "lneg"            None,             Next,   op!(Long => Long);
    0x76 Fneg            "fneg"            None,             Next,   op!(Float => Float);
    0x77 Dneg            "dneg"            None,             Next,   op!(Double => Double);
    0x78 Ishl            "ishl"            None,             Next,   op!(Int, Int => Int);
    0x79 Lshl            "lshl"            None,             Next,   op!(Long, Int => Long);
    0x7a Ishr            "ishr"            None,             Next,   op!(Int, Int => Int);
    0x7b Lshr            "lshr"            None,             Next,   op!(Long, Int => Long);
    0x7c Iushr           "iushr"           None,             Next,   op!(Int, Int => Int);
    0x7d Lushr           "lushr"           None,             Next,   op!(Long, Int => Long);
    0x7e Iand            "iand"            None,             Next,   op!(Int, Int => Int);
    0x7f Land            "land"            None,             Next,   op!(Long, Long => Long);
    0x80 Ior             "ior"             None,             Next,   op!(Int, Int => Int);
    0x81 Lor             "lor"             None,             Next,   op!(Long, Long => Long);
    0x82 Ixor            "ixor"            None,             Next,   op!(Int, Int => Int);
    0x83 Lxor            "lxor"            None,             Next,   op!(Long, Long => Long);
    0x84 Iinc            "iinc"            Increment,        Next,   E::Increment;
    0x85 I2l             "i2l"             None,             Next,   op!(Int => Long);
    0x86 I2f             "i2f"             None,             Next,   op!(Int => Float);
    0x87 I2d             "i2d"             None,             Next,   op!(Int => Double);
    0x88 L2i             "l2i"             None,             Next,   op!(Long => Int);
    0x89 L2f             "l2f"             None,             Next,   op!(Long => Float);
    0x8a L2d             "l2d"             None,             Next,   op!(Long => Double);
    0x8b F2i             "f2i"             None,             Next,   op!(Float => Int);
    0x8c F2l             "f2l"             None,             Next,   op!(Float => Long);
    0x8d F2d             "f2d"             None,             Next,   op!(Float => Double);
    0x8e D2i             "d2i"             None,             Next,   op!(Double => Int);
    0x8f D2l             "d2l"             None,             Next,   op!(Double => Long);
    0x90 D2f             "d2f"             None,             Next,   op!(Double => Float);
    0x91 I2b             "i2b"             None,             Next,   op!(Int => Int);
    0x92 I2c             "i2c"             None,             Next,   op!(Int => Int);
    0x93 I2s             "i2s"             None,             Next,   op!(Int => Int);
    0x94 Lcmp            "lcmp"            None,             Next,   op!(Long, Long => Int);
    0x95 Fcmpl           "fcmpl"           None,             Next,   op!(Float, Float => Int);
    0x96 Fcmpg           "fcmpg"           None,             Next,   op!(Float, Float => Int);
    0x97 Dcmpl           "dcmpl"           None,             Next,   op!(Double, Double => Int);
    0x98 Dcmpg           "dcmpg"           None,             Next,   op!(Double, Double => Int);
    0x99 Ifeq            "ifeq"            Target,           Branch, op!(Int);
    0x9a Ifne            "ifne"            Target,           Branch, op!(Int);
    0x9b Iflt            "iflt"            Target,           Branch, op!(Int);
    0x9c Ifge            "ifge"            Target,           Branch, op!(Int);
    0x9d Ifgt            "ifgt"            Target,           Branch, op!(Int);
    0x9e Ifle            "ifle"            Target,           Branch, op!(Int);
    0x9f IfIcmpeq        "if_icmpeq"       Target,           Branch, op!(Int, Int);
    0xa0 IfIcmpne        "if_icmpne"       Target,           Branch, op!(Int, Int);
    0xa1 IfIcmplt        "if_icmplt"       Target,           Branch, op!(Int, Int);
    0xa2 IfIcmpge        "if_icmpge"       Target,           Branch, op!(Int, Int);
    0xa3 IfIcmpgt        "if_icmpgt"       Target,           Branch, op!(Int, Int);
    0xa4 IfIcmple        "if_icmple"       Target,           Branch, op!(Int, Int);
    0xa5 IfAcmpeq        "if_acmpeq"       Target,           Branch, op!(Reference, Reference);
    0xa6 IfAcmpne        "if_acmpne"       Target,           Branch, op!(Reference, Reference);
    0xa7 Goto            "goto"            Target,           Goto,   op!();
    0xa8 Jsr             "jsr"             Target,           Jsr,    E::Jsr;
    0xa9 Ret             "ret"             Local,            Ret,    E::Ret;
    0xaa Tableswitch     "tableswitch"     TableSwitch,      Switch, op!(Int);
    0xab Lookupswitch    "lookupswitch"    LookupSwitch,     Switch, op!(Int);
    0xac Ireturn         "ireturn"         None,             Exit,   E::Return(Some(K::Int));
    0xad Lreturn         "lreturn"         None,             Exit,   E::Return(Some(K::Long));
    0xae Freturn         "freturn"         None,             Exit,   E::Return(Some(K::Float));
    0xaf Dreturn         "dreturn"         None,             Exit,   E::Return(Some(K::Double));
    0xb0 Areturn         "areturn"         None,             Exit,   E::Return(Some(K::Reference));
    0xb1 Return          "return"          None,             Exit,   E::Return(None);
    0xb2 Getstatic       "getstatic"       Field,            Next,   E::GetStatic;
    0xb3 Putstatic       "putstatic"       Field,            Next,   E::PutStatic;
    0xb4 Getfield        "getfield"        Field,            Next,   E::GetField;
    0xb5 Putfield        "putfield"        Field,            Next,   E::PutField;
    0xb6 Invokevirtual   "invokevirtual"   Method,           Next,   E::Invoke(D::Virtual);
    0xb7 Invokespecial   "invokespecial"   Method,           Next,   E::Invoke(D::Special);
    0xb8 Invokestatic    "invokestatic"    Method,           Next,   E::Invoke(D::Static);
    0xb9 Invokeinterface "invokeinterface" InterfaceMethod,  Next,   E::Invoke(D::Interface);
    0xba Invokedynamic   "invokedynamic"   CallSite,         Next,   E::Invoke(D::Dynamic);
    0xbb New             "new"             Class,            Next,   E::New;
    0xbc Newarray        "newarray"        PrimitiveArray,   Next,   E::NewArray;
    0xbd Anewarray       "anewarray"       ObjectArray,      Next,   E::NewArray;
    0xbe Arraylength     "arraylength"     None,             Next,   op!(AnyArray => Int);
    0xbf Athrow          "athrow"          None,             Exit,   op!(Throwable);
    0xc0 Checkcast       "checkcast"       Class,            Next,   E::Cast;
    0xc1 Instanceof      "instanceof"      Class,            Next,   op!(Object => Int);
    0xc2 Monitorenter    "monitorenter"    None,             Next,   op!(Reference);
    0xc3 Monitorexit     "monitorexit"     None,             Next,   op!(Reference);
    0xc5 Multianewarray  "multianewarray"  MultiArray,       Next,   E::NewArray;
    0xc6 Ifnull          "ifnull"          Target,           Branch, op!(Reference);
    0xc7 Ifnonnull       "ifnonnull"       Target,           Branch, op!(Reference);
    0xc8 GotoW           "goto_w"          WideTarget,       Goto,   op!();
    0xc9 JsrW            "jsr_w"           WideTarget,       Jsr,    E::Jsr;
    // Higuchi and Ohori's constant, and the untyped instructions of Stata and Abadi's JVML0.
    0xd0 Iconst          "iconst"          Int,              Next,   E::Constant;
    0xd1 Push0           "push0"           ImpliedInt(0),    Next,   E::Constant;
    0xd2 Load            "load"            Local,            Next,   E::Load(None);
    0xd3 Store           "store"           Local,            Next,   E::Store(None);
    0xd4 Inc             "inc"             None,             Next,   op!(Int => Int);
    0xd5 If              "if"              Target,           Branch, op!(Int);
    0xd6 Halt            "halt"            None,             Exit,   op!();
    0xd7 Vreturn         "vreturn"         None,             Exit,   E::ReturnAny;
    0xd8 Method          "method"          Method,           Next,   E::CodeValue;
    0xd9 Block           "block"           Block,            Branch, E::CodeValue;
    0xda Call            "call"            Call,             Next,   E::CodeValue;
    0xdb Bind            "bind"            Bind,             Next,   E::CodeValue;
}

impl Opcode {
    /// The prefix that widens the operands of the next instruction.
    pub(crate) const WIDE_PREFIX: u8 = 0xc4;

    /// Numbers past this one are ours, and appear in no class file.
    const LAST_BYTE: u8 = 0xc9;

    #[inline]
    pub(crate) fn from_byte(byte: u8) -> Option<Self> {
        static BY_BYTE: [Option<Opcode>; 256] = {
            let (mut table, mut index) = ([None; 256], 0);
            while NUMBERS[index] <= Opcode::LAST_BYTE {
                table[NUMBERS[index] as usize] = Some(Opcode::ALL[index]);
                index += 1;
            }
            table
        };
        BY_BYTE[usize::from(byte)]
    }

    /// `None` for an instruction of the papers that the JVM does not have.
    pub(crate) fn byte(self) -> Option<u8> {
        Some(NUMBERS[self as usize]).filter(|&number| number <= Self::LAST_BYTE)
    }

    pub(crate) fn name(self) -> &'static str {
        TABLE[self as usize].name
    }

    pub(crate) fn format(self) -> Format {
        TABLE[self as usize].format
    }

    pub(crate) fn flow(self) -> Flow {
        TABLE[self as usize].flow
    }

    pub(crate) fn effect(self) -> &'static E {
        &TABLE[self as usize].effect
    }

    /// The shortest instruction of the JVM that pushes this `int`.
    pub(crate) fn pushing(value: i32) -> Self {
        let implied = |small| Self::ALL.iter().find(|it| it.format() == Format::ImpliedInt(small));
        match i8::try_from(value) {
            Ok(small) => implied(small).copied().unwrap_or(Self::Bipush),
            Err(_) if i16::try_from(value).is_ok() => Self::Sipush,
            Err(_) => Self::Ldc,
        }
    }

    /// The general spelling of an abbreviated or widened opcode: `iload` for `iload_1`, `iconst`
    /// for `bipush`, `goto` for `goto_w`.
    pub(crate) fn canonical(self) -> Self {
        use Opcode::*;
        match (self.format(), *self.effect()) {
            (_, E::Load(Some(kind))) => [Iload, Lload, Fload, Dload, Aload][kind as usize],
            (_, E::Store(Some(kind))) => [Istore, Lstore, Fstore, Dstore, Astore][kind as usize],
            (Format::ImpliedInt(_) | Format::Byte | Format::Short, _) if self != Push0 => Iconst,
            (Format::WidePool | Format::TwoSlotPool, _) => Ldc,
            (Format::WideTarget, E::Jsr) => Jsr,
            (Format::WideTarget, _) => Goto,
            _ => self,
        }
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_of_the_specification_is_an_opcode() {
        for byte in 0..=u8::MAX {
            let assigned = byte <= 201 && byte != Opcode::WIDE_PREFIX;
            assert_eq!(Opcode::from_byte(byte).and_then(Opcode::byte), assigned.then_some(byte));
        }
    }

    #[test]
    fn a_canonical_opcode_does_the_same() {
        for opcode in Opcode::ALL {
            let canonical = opcode.canonical();
            assert_eq!((canonical.effect(), canonical.flow()), (opcode.effect(), opcode.flow()));
        }
    }
}
