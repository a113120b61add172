import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.ObjectStreamClass;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Paths;
import java.util.AbstractMap.SimpleEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Prints what a program could notice of each class: what reflection says, and what its code does.
 *
 * <p>Usage and input are as for {@link Link}, but a byte precedes each class file. If its bit N is
 * set, each method is called with the arguments that the bits of N stand for. The line for a class
 * is "refused" if it does not link, and "endless" if its code does not end, which ends this JVM.
 */
public class Observe {
    static final long PATIENCE_NANOS = 3_000_000_000L;

    /** The main thread's processor time when it began on the current class. */
    static volatile long started = Long.MAX_VALUE;

    /** The methods of reflection, by their class and name. */
    static final Map<String, Method> GETTERS = Stream.of(Class.class, Field.class, Method.class, Constructor.class)
            .flatMap(type -> Stream.of(type.getMethods()).map(it -> new SimpleEntry<>(type.getName() + it.getName(), it)))
            .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue, (first, overload) -> first));

    final Class<?> subject;
    final StringBuilder seen = new StringBuilder();

    Observe(Class<?> subject) {
        this.subject = subject;
    }

    public static void main(String[] arguments) throws Exception {
        DataInputStream in = new DataInputStream(new BufferedInputStream(System.in));
        PrintStream out = new PrintStream(System.out, true, "UTF-8");
        watch(Thread.currentThread().getId(), out);
        while (in.available() > 0) {
            byte[] bytes = new byte[in.readInt() - 1];
            int choices = in.readUnsignedByte();
            in.readFully(bytes);
            started = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            String line = observe(new Link.Loader(Paths.get(arguments[0])), bytes, choices);
            out.println(line.replace('\n', ' ').replace('\r', ' '));
        }
    }

    static void watch(long thread, PrintStream out) {
        Thread watcher = new Thread(() -> {
            while (ManagementFactory.getThreadMXBean().getThreadCpuTime(thread) - PATIENCE_NANOS < started) {
                LockSupport.parkNanos(PATIENCE_NANOS / 10);
            }
            out.println("endless");
            Runtime.getRuntime().halt(3);
        });
        watcher.setDaemon(true);
        watcher.start();
    }

    static String observe(Link.Loader loader, byte[] bytes, int choices) {
        Observe observer;
        try {
            observer = new Observe(loader.define(bytes));
            Link.Loader.link(observer.subject);
        } catch (LinkageError | SecurityException refusal) {
            return "refused";
        }
        observer.note(observer::reflect);
        observer.seen.append(" runs: ");
        for (int choice = 0; choice < 8; choice++) {
            int chosen = choice;
            if ((choices >> choice & 1) == 1) observer.note(() -> observer.run(chosen));
        }
        return observer.seen.toString();
    }

    /** Notes an answer, or the kind of its failure and the line of the subject that failed. */
    void note(Callable<?> question) {
        try {
            seen.append(Arrays.deepToString(new Object[] {question.call()}));
        } catch (Throwable failure) {
            if (failure instanceof InvocationTargetException) failure = failure.getCause();
            seen.append('!').append(failure.getClass().getName());
            Arrays.stream(failure.getStackTrace())
                    .filter(frame -> frame.getClassName().equals(subject.getName()))
                    .limit(1)
                    .forEach(frame -> seen.append(frame.getFileName() + ":" + frame.getLineNumber()));
        }
    }

    Object reflect() {
        ask(subject, "getName getModifiers getSimpleName getGenericSuperclass getGenericInterfaces"
                + " getTypeParameters getDeclaredClasses getDeclaringClass getEnclosingClass"
                + " getEnclosingMethod getAnnotatedSuperclass getNestHost getNestMembers"
                + " getRecordComponents getPermittedSubclasses");
        for (Field field : sorted(subject.getDeclaredFields())) {
            ask(field, "toGenericString getModifiers");
        }
        for (Executable method : methods()) {
            ask(method, "toGenericString getModifiers getParameterAnnotations getParameters getDefaultValue");
        }
        ObjectStreamClass serialized = ObjectStreamClass.lookup(subject);
        return serialized == null ? "" : "uid " + serialized.getSerialVersionUID();
    }

    /** Calls these getters, as far as this Java has them. */
    void ask(AnnotatedElement element, String getters) {
        note(element::getDeclaredAnnotations);
        for (String name : getters.split(" ")) {
            Method getter = GETTERS.get(element.getClass().getName() + name);
            if (getter == null) continue;
            note(() -> {
                Object answer = getter.invoke(element);
                // Java 8 prints only the address of an annotated type.
                return name.startsWith("getAnnotated") && answer != null
                        ? ((AnnotatedElement) answer).getAnnotations()
                        : answer;
            });
        }
    }

    List<Executable> methods() {
        List<Executable> all = new ArrayList<>(sorted(subject.getDeclaredConstructors()));
        all.addAll(sorted(subject.getDeclaredMethods()));
        return all;
    }

    static <T extends Member> List<T> sorted(T[] members) {
        Arrays.sort(members, Comparator.comparing((T it) -> it.getName()).thenComparing(Object::toString));
        return Arrays.asList(members);
    }

    Object run(int choice) throws Exception {
        for (Executable method : methods()) note(() -> call(method, choice));
        return fields(subject, null, 2);
    }

    /** The result of a call, and its receiver and arguments afterwards. */
    Object call(Executable method, int choice) throws Exception {
        Class<?>[] types = method.getParameterTypes();
        Object[] arguments = new Object[types.length];
        for (int at = 0; at < types.length; at++) arguments[at] = make(types[at], choice >> at & 1);
        method.setAccessible(true);
        Object receiver = Modifier.isStatic(method.getModifiers()) ? null : make(subject, 0);
        Object result = method instanceof Method
                ? ((Method) method).invoke(receiver, arguments)
                : ((Constructor<?>) method).newInstance(arguments);
        return show(new Object[] {result, receiver, arguments}, 4);
    }

    /** A number, an array of two values, or an object whose constructor has not run. */
    static Object make(Class<?> type, int number) throws Exception {
        if (type == boolean.class) return number == 1;
        if (type == char.class) return (char) number;
        if (type.isPrimitive()) return (byte) number;
        if (type == String.class) return "";
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), 2);
            for (int at = 0; at < 2; at++) Array.set(array, at, make(type.getComponentType(), number));
            return array;
        }
        if (Modifier.isAbstract(type.getModifiers())) return null;
        Field unsafe = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
        unsafe.setAccessible(true);
        return unsafe.getType().getMethod("allocateInstance", Class.class).invoke(unsafe.get(null), type);
    }

    static String show(Object value, int depth) throws Exception {
        if (value == null || value instanceof Number || value instanceof String
                || value instanceof Character || value instanceof Boolean) {
            return String.valueOf(value);
        }
        StringBuilder text = new StringBuilder(value.getClass().getName()).append('{');
        if (depth > 0 && value.getClass().isArray()) {
            for (int at = 0; at < Math.min(Array.getLength(value), 8); at++) {
                text.append(show(Array.get(value, at), depth - 1)).append(',');
            }
        } else if (depth > 0) {
            text.append(fields(value.getClass(), value, depth - 1));
        }
        return text.append('}').toString();
    }

    /** The fields of an object, or the static ones if it is null. Those of the JDK are closed. */
    static String fields(Class<?> type, Object object, int depth) throws Exception {
        if (type == null || !(type.getClassLoader() instanceof Link.Loader)) return "";
        StringBuilder text = new StringBuilder(fields(type.getSuperclass(), object, depth));
        for (Field field : sorted(type.getDeclaredFields())) {
            if (Modifier.isStatic(field.getModifiers()) != (object == null)) continue;
            field.setAccessible(true);
            text.append(show(field.get(object), depth)).append(',');
        }
        return text.toString();
    }
}
